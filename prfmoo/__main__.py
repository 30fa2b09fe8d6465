from prfmoo.cli.app import main

main()
