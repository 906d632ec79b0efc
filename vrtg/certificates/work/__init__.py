"""The method `work`: a bound from the work that must be done, and the vehicles that it needs.

It prices single legs, and searches for no routes. `legs` says what each leg takes, and `value`
what a certificate's duals make of that. docs/certificates.md has the proof.
"""
