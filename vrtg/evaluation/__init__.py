"""The one evaluation, which judges every plan. It knows no rule, and uses no solver's code."""
