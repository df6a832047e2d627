"""Our addition to the paper: a search for the best α, ρ and γ, and its answer in words."""
