"""The variables of a `sync` cube."""

from regdist.variables import QUANTILE, REGION, REGION_NAME, TIME, Variable, label

FIXED_LABELS = {
    "side": ["a", "b"],
    "statistic": ["mean", "sd"],
    "chain": ["a", "b", "common"],
    "regime": ["recession", "expansion"],
    "model": ["independent", "dependent"],
}

PAIR_LABELS = {
    "time": TIME,
    "quantile": QUANTILE,
    "region_a": label("pair", "the pair's first region, in order of codes"),
    "region_b": label("pair", "the pair's second region"),
    "side": label("side", "region_a or region_b"),
    "statistic": label("statistic", "posterior mean or standard deviation"),
    "chain": label("chain", "each region's own Markov chain, or the common one"),
    "regime": label("regime", "low or high growth"),
    "model": label("model", "model I or D"),
    "common_periods": Variable(("pair",), "growth rates that both regions have", dtype="int32"),
    "skip_reason": Variable(("pair",), "why the pair was not estimated; empty if it was", dtype="str"),
}

PAIR_RESULTS = {
    "sync": Variable(("pair", "time"), "synchronization, posterior mean"),
    "sync_quantile": Variable(("pair", "time", "quantile"), "synchronization, posterior quantile"),
    "pair_recession_probability": Variable(("pair", "side", "time"), "probability of recession, in this pair"),
    "regime_growth": Variable(("pair", "side", "regime", "statistic"), "mean growth in the regime", "percent"),
    "volatility": Variable(("pair", "side", "statistic"), "standard deviation of the errors", "percent"),
    "error_correlation": Variable(("pair", "statistic"), "correlation of the two regions' errors"),
    "stay_probability": Variable(("pair", "chain", "regime", "statistic"), "probability that the regime lasts"),
    "forgetting_factor": Variable(("pair", "statistic"), "forgetting factor, alpha; NaN for the other methods"),
    "model_stay_probability": Variable(
        ("pair", "model", "statistic"), "probability that the model lasts; NaN for forgetting"
    ),
    "r_hat": Variable(("pair",), "split R-hat of sync, in the pair's worst period"),
    "sync_mcse": Variable(("pair",), "Monte Carlo standard error of sync, in the pair's worst period"),
    "draws": Variable(("pair",), "sweeps kept", dtype="int32"),
}

SCREENING = {
    "region": REGION,
    "extreme": Variable(("region", "time"), "whether growth was treated as extreme", dtype="bool"),
    "parameter_weight": Variable(("region", "time"), "weight of the period in the parameters; NaN without growth"),
    "smoothing": Variable(("region",), "weight of the past in the mean that averages away noise in the levels"),
    "ignored": Variable(("region", "time"), "whether growth was treated as missing on request", dtype="bool"),
}

SUMMARIES = {
    "region_name": REGION_NAME,
    "group": label("group", "a column of the regions table and one of its values"),
    "weight": Variable(("region", "time"), "the region's share of all regions' size", dtype="float64"),
    "recession_probability": Variable(("region", "time"), "probability of recession, mean of the region's pairs"),
    "aggregate_sync": Variable(("region", "time"), "mean synchronization with other regions (equation 16)"),
    "cohesion": Variable(("time",), "size-weighted mean synchronization (equation 17)", dtype="float64"),
    "group_cohesion": Variable(("group", "time"), "cohesion within the group (equation 18)", dtype="float64"),
    "link_strength": Variable(("pair", "time"), "size-weighted synchronization, from 0 to 1 (equation 19)"),
    "link": Variable(("pair", "time"), "whether link_strength reaches link_threshold", dtype="bool"),
    "degree_centrality": Variable(("region", "time"), "number of the region's links"),
    "eigenvector_centrality": Variable(("region", "time"), "leading unit eigenvector of link_strength"),
}

VARIABLES = PAIR_LABELS | PAIR_RESULTS | SCREENING | SUMMARIES

NULL_QUANTILES = (0.05, 0.5, 0.95)
#: With `surrogates`.
NULL_BANDS = {
    "null_quantile": label("null_quantile", "probability below the quantile, for unrelated regions", "float64"),
    "sync_null": Variable(("time", "null_quantile"), "sync of unrelated regions, pooled over pairs"),
    "aggregate_sync_null": Variable(("region", "time", "null_quantile"), "aggregate_sync of unrelated regions"),
    "cohesion_null": Variable(("time", "null_quantile"), "cohesion of unrelated regions"),
    "group_cohesion_null": Variable(("group", "time", "null_quantile"), "group_cohesion of unrelated regions"),
    "share_above_null": Variable(("time",), "share of pairs above the band of sync_null; chance gives 0.05"),
}

#: With `clusters`.
CLUSTERS = {
    "span": label("span", "first and last period of the mean synchronization that is clustered"),
    "cluster": Variable(("span", "region"), "the region's cluster, from 1, the largest; 0 for none", dtype="int32"),
    "cluster_stability": Variable(("span", "region"), "share of its companions that the region keeps in resamples"),
    "cluster_sync": Variable(("span", "region"), "mean synchronization with the rest of its cluster"),
    "outside_sync": Variable(("span", "region"), "mean synchronization with the regions outside its cluster"),
}
