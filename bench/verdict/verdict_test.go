package main

import (
	"regexp"
	"strings"
	"testing"
)

func TestTheTablesCountEveryDraw(t *testing.T) {
	var out strings.Builder
	if err := run(t.Context(), &out, config{draws: 15, mostRows: 60, seed: 1, development: true}); err != nil {
		t.Fatal(err)
	}
	if !regexp.MustCompile(`for a non-curve \| \d of 9 `).MatchString(out.String()) || !strings.Contains(out.String(), "| trefoil | curve |") {
		t.Errorf("nine of the families are no curve, but it printed:\n%s", &out)
	}
}
