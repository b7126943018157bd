package pipeline

import (
	"regexp"
	"strconv"
	"testing"

	"github.com/spectral-seriation/seriate/internal/synth"
)

// The budget that a refusal names must then be enough.
func TestWideGraphsCountAgainstTheBudget(t *testing.T) {
	c, err := synth.Lookup("trefoil")
	if err != nil {
		t.Fatal(err)
	}
	c.Rows, c.Dims = 2500, 5
	rows := Float32Rows(c.Draw(1).X, c.Dims)
	const tight = 55e6
	if _, err := Order(t.Context(), rows, Options{Memory: tight}); err != nil {
		t.Fatal(err)
	}
	for name, opt := range map[string]Options{
		"neighbours":  {Neighbors: 100},
		"all rows":    {Neighbors: 50, AllRows: true},
		"untruncated": {Neighbors: AllNeighbors, AllRows: true},
		"a bandwidth": {Sigma: 0.1},
	} {
		opt.Memory = tight
		_, err := Order(t.Context(), rows, opt)
		if err == nil {
			t.Fatalf("%s: not refused", name)
		}
		need := regexp.MustCompile(`need about (\d+) MB`).FindStringSubmatch(err.Error())
		if need == nil {
			t.Fatalf("%s: %v", name, err)
		}
		megabytes, _ := strconv.ParseInt(need[1], 10, 64)
		opt.Memory = (megabytes + 1) * 1e6
		if _, err := Order(t.Context(), rows, opt); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}
