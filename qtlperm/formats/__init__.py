"""Reading and writing the file formats of crosses and of other programs."""

#: What `--format` takes. It lives here so that the command line can list it without importing NumPy.
FORMATS = (
    "csv",
    "csvr",
    "csvs",
    "csvsr",
    "tables",
    "mapmaker",
    "cro",
    "cross.inp",
    "mcd",
    "qtl2",
    "mapqtl",
    "geno",
)
