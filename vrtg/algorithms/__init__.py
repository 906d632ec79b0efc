"""Classical algorithms that know nothing of routing problems: flows, matchings, LPs and trees."""
