from teletraffic.cli.main import main

main()
