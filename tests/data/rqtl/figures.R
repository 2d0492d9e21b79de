# Writes figures.tsv: the LOD scores that R/qtl 1.58 and R/qtl2 0.43.5 give for sample_data and for the small
# crosses here. Run it in this folder, with qtlperm on the PATH. A row is a name, a tab, and LODs along the map.
suppressMessages(library(qtl))

simulated <- function(name, flags) {
  file <- paste0(name, ".csv")
  stopifnot(system(paste("qtlperm simulate -q", file, "--markers 4 --qtl 1:25:0.8 -s 1", flags)) == 0)
  file
}
read <- function(file, ...) {
  capture.output(cross <- suppressWarnings(read.cross("csv", file = file, estimate.map = FALSE, ...)))
  cross
}
read_sample <- function(name, ...) read(file.path("../../../sample_data", name), ...)
on_grid <- function(cross, step = 8, ...) calc.genoprob(cross, step = step, error.prob = 1e-4, ...)
lod <- function(cross, method, ...) suppressWarnings(scanone(cross, method = method, tol = 1e-9, ...))$lod
figures <- list()

lines <- read_sample("ril.csv", crosstype = "riself", genotypes = c("A", "B"))
samples <- lapply(list(backcross = read_sample("backcross.csv"), f2 = read_sample("f2.csv"), ril = lines), on_grid)
for (name in names(samples)) for (method in c("em", "hk", "mr")) {
  cross <- samples[[name]]
  figures[[paste(name, method)]] <- lod(cross, method)
  cross <- subset(cross, chr = setdiff(chrnames(cross), "X"))
  figures[[paste(name, method, "maxima")]] <- sapply(1:10, function(k) {
    cross$pheno <- cross$pheno[order((seq_len(nind(cross)) * k * 7919) %% 1009), , drop = FALSE]
    max(lod(cross, method))
  })
}

f2 <- samples$f2
sex <- as.numeric(f2$pheno$sex == "male")
glucose <- f2$pheno$glucose
for (method in c("em", "hk", "mr")) {
  figures[[paste("f2", method, "additive")]] <- lod(f2, method, addcovar = cbind(sex, glucose))
  figures[[paste("f2", method, "by sex")]] <- lod(f2, method, addcovar = sex, intcovar = sex)
  figures[[paste("f2", method, "by glucose")]] <- lod(f2, method, addcovar = cbind(sex, glucose), intcovar = glucose)
}
figures[["f2 em kosambi"]] <- lod(on_grid(f2, map.function = "kosambi"), "em")

with_x <- "-n 80 --lengths 60,45 --with-x --qtl X:20:0.5 --missing-rate 0.1"
backcross <- on_grid(read(simulated("bc", paste(with_x, "--sex-effect 2"))))
sibs <- read(simulated("risib", paste(with_x, "--cross risib --reverse-share 0.5")),
             crosstype = "risib", genotypes = c("A", "B"))
for (method in c("em", "hk")) {
  figures[[paste("bc", method)]] <- lod(backcross, method)
  figures[[paste("risib", method)]] <- lod(on_grid(subset(sibs, chr = 1)), method)
}

for (name in c("bc2", "f3", "bc2f2")) {
  scheme <- list(bc2 = c(2, 0), f3 = c(0, 3), bc2f2 = c(2, 2))[[name]]
  cross <- read(simulated(name, paste("-n 120 --lengths 60 --cross", name)), BC.gen = scheme[1], F.gen = scheme[2])
  figures[[paste(name, "em")]] <- lod(on_grid(cross), "em")
  figures[[paste(name, "em markers")]] <- lod(calc.genoprob(cross, error.prob = 1e-12), "em")
}

qtl2_lod <- function(cross, type, information) {
  cross <- qtl2::convert2cross2(cross)
  cross$crosstype <- type
  cross$cross_info <- matrix(as.integer(information), nrow(cross$pheno), dimnames = list(rownames(cross$pheno)))
  probabilities <- qtl2::calc_genoprob(cross, qtl2::insert_pseudomarkers(cross$gmap, 8), error_prob = 1e-4)
  qtl2::scan1(probabilities, cross$pheno[, 1, drop = FALSE])[, 1]
}
figures[["risib hk with x"]] <- qtl2_lod(sibs, "risib", sibs$pheno$pgm)
advanced <- read(simulated("ail6", "-n 80 --lengths 45 --cross ail6 --missing-rate 0.1"))
figures[["ail6 hk"]] <- qtl2_lod(advanced, "ail", rep(c(6, 0), each = nind(advanced)))

writeLines(paste0(names(figures), "\t", sapply(figures, function(x) paste(round(x, 5), collapse = " "))), "figures.tsv")
