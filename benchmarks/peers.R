# Prints the seconds that one call of R/qtl or R/qtl2 takes, on the autosomes.
# Rscript peers.R PEER WORKLOAD FILE REPLICATES
arguments <- commandArgs(trailingOnly = TRUE)
peer <- arguments[1]
workload <- arguments[2]
file <- arguments[3]
replicates <- as.integer(arguments[4])
set.seed(1)
seconds <- function(call) system.time(call)[["elapsed"]]

read_csv_cross <- function() {
  cross <- qtl::read.cross("csv", "", file, estimate.map = FALSE)
  if (workload == "tomato") cross$pheno[, 1] <- log(cross$pheno[, 1])
  subset(cross, chr = setdiff(names(cross$geno), "X"), ind = !is.na(cross$pheno[, 1]))
}

time_qtl <- function() {
  cross <- qtl::calc.genoprob(read_csv_cross(), step = if (workload == "tomato") 2 else 1, error.prob = 1e-4)
  if (workload == "hyper-bootstrap") return(seconds(qtl::scanoneboot(cross, chr = 4, n.boot = replicates)))
  method <- if (workload == "hyper-hk") "hk" else "em"
  seconds(qtl::scanone(cross, method = method, n.perm = replicates, verbose = FALSE))
}

time_qtl2 <- function() {
  preparing <- seconds({
    cross <- if (workload == "hyper-hk") qtl2::convert2cross2(read_csv_cross()) else qtl2::read_cross2(file)
    cross <- cross[, !cross$is_x_chr]
    on_grid <- workload %in% c("hyper-hk", "grav2")
    map <- if (on_grid) qtl2::insert_pseudomarkers(cross$gmap, step = 1) else cross$gmap
    chances <- qtl2::calc_genoprob(cross, map, error_prob = 1e-4)
  })
  if (workload == "gough-scan") return(preparing)
  if (workload == "bxd") {
    # Evenly spread traits, each without its unmeasured lines, which is much the faster way.
    traits <- round(seq(1, ncol(cross$pheno), length.out = 12))
    each <- sapply(traits, function(trait) {
      values <- cross$pheno[!is.na(cross$pheno[, trait]), trait, drop = FALSE]
      own <- chances[rownames(values), ]
      seconds(qtl2::scan1perm(own, values, n_perm = replicates))
    })
    return(mean(each) * ncol(cross$pheno))
  }
  traits <- switch(workload, "hyper-hk" = 1, grav2 = seq_len(ncol(cross$pheno)), "wk10")
  sex <- if (workload == "gough-sex") cbind(sex = cross$is_female + 0)
  seconds(qtl2::scan1perm(chances, cross$pheno[, traits, drop = FALSE], addcovar = sex, n_perm = replicates))
}

cat("\nseconds", if (peer == "qtl") time_qtl() else time_qtl2(), "\n")
