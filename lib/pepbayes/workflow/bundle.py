"""Where the Snakefile, with its rules, scripts, environments and configs, is found."""

from pepbayes.sources import PACKAGE

_CHECKOUT = PACKAGE.parent.parent

ROOT = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else _CHECKOUT
SNAKEFILE = ROOT / "Snakefile"
DEMO_CONFIG = ROOT / "config" / "config.yaml"
PROFILES = ROOT / "config" / "profiles"
TEMPLATES = ROOT / "config" / "templates"
SCHEMA = ROOT / "config" / "schemas" / "config.schema.json"
