package main

import (
	"strings"
	"testing"
)

func TestTheTablesCountEveryDraw(t *testing.T) {
	var out strings.Builder
	if err := run(t.Context(), &out, config{draws: 15, mostRows: 60, seed: 1, development: true}); err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(out.String(), "`curve` for a non-curve | 0 of 9 ") || !strings.Contains(out.String(), "| trefoil | curve |") {
		t.Errorf("nine of the families are no curve, but it printed:\n%s", &out)
	}
}
