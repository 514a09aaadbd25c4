from lsac.studies.ship import main

if __name__ == "__main__":
    main()
