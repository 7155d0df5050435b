from bayeslink.cli import main

main()
