from pepbayes.cli import main

main()
