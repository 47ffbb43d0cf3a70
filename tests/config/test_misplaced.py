import pytest

from pepbayes.config.validation import validate_config
from pepbayes.errors import ConfigError


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"cohort": {"peak_table": "m.csv", "score": "k2"}}, "belongs under cohort.network"),
        ({"sequence": {"spectra": "a.mgf", "seed": 2}}, "belongs at the top level"),
        ({"enzyme": "none", "sequence": {"spectra": "a.mgf"}}, "belongs under sequence"),
        ({"sequence": {"spectra": "a.mgf", "enzime": "none"}}, "Did you mean 'enzyme'"),
    ],
)
def test_a_key_in_the_wrong_section_is_told_where_it_belongs(given, message):
    with pytest.raises(ConfigError, match=message):
        validate_config(given)
