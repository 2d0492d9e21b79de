#!/bin/sh
# How this stem was made. It stands for users' files in format 1, so keep it as it is:
# a new format gets a new folder.
set -eu
cd "$(dirname "$0")"
rm -f s.* cross.csv
qtlperm simulate cross.csv --cross f2 -n 50 --lengths 30,20,30 --markers 3,2,2 --with-x --reverse-share 0.5 \
    -t height --qtl 1:12:1.5 -s 1
qtlperm scan cross.csv -t height --method hk -d 10 -X s
qtlperm permute -X s -r 30 -s 1 --comparisonwise
qtlperm cet -X s -r 30 -s 1
qtlperm ret -X s -r 30 -s 1
qtlperm bootstrap -X s -r 30 -s 1 -c 1 --scheme nonselective --scheme selective1 --scheme selective2
qtlperm jackknife -X s --max-time 0 || [ $? -eq 75 ]
rm -f s.*.tsv s.log .s.*.lock
