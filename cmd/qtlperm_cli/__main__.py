from qtlperm_cli.main import main

main()
