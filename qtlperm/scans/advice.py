"""What a user should hear about an analysis before trusting its thresholds."""

from __future__ import annotations

import numpy as np

from qtlperm.genetics.genotyping import looks_selective
from qtlperm.genetics.lookup import listed
from qtlperm.monitor import Monitor
from qtlperm.scans.analysis import Analysis

FEW_INDIVIDUALS = 10
MOST_TRAITS_CHECKED = 20


def advise(analysis: Analysis, monitor: Monitor) -> None:
    names, values = np.array(analysis.traits), analysis.values
    if len(constant := names[np.nanmin(values, axis=1) == np.nanmax(values, axis=1)]):
        monitor.warn(f"every LOD is 0 for a trait that does not vary: {listed(constant.tolist())}")
    if len(sparse := names[(~np.isnan(values)).sum(axis=1) < FEW_INDIVIDUALS]):
        monitor.warn(f"fewer than {FEW_INDIVIDUALS} individuals have {listed(sparse.tolist())}")
    if analysis.cross.design.related:
        monitor.warn(
            "an advanced intercross holds relatives, who are not exchangeable: shuffling them gives thresholds "
            "that are too low. Shuffle within families, with --strata"
        )
    if analysis.model.strata is None and any(
        looks_selective(analysis.cross, each) for each in values[:MOST_TRAITS_CHECKED]
    ):
        monitor.warn(
            "the cross looks selectively genotyped: scan with --strata genotyping for sound thresholds"
        )
    if analysis.model.number == 6 and len(names) == 1:
        chosen = [analysis.autosomal_markers[marker] for marker in analysis.cofactors[0] if marker >= 0]
        monitor.notice(f"cofactors: {', '.join(chosen) or 'none'}")
