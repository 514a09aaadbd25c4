from lsac.reports import alias

if __name__ == "__main__":
    alias("explain")
