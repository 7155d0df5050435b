from bayeslink.cli import main

if __name__ == "__main__":  # The workers of a local cluster import this again.
    main()
