"""The dual bound: column generation over ng-routes, with capacity cuts."""
