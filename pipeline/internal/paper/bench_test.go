package paper

import (
	"fmt"
	"testing"
)

// BenchmarkPointsToT runs on points in a plane, with σ = 0.3 and 30 edges a row.
func BenchmarkPointsToT(b *testing.B) {
	for _, c := range []struct {
		name, curve string
		run         algorithm
		rows        int
		noise       float64
	}{
		{"loop", "paper-loop", Loop, 100_000, 0.3}, {"loop", "paper-loop", Loop, 100_000, 0.03},
		{"loop", "paper-loop", Loop, 100_000, 0}, {"loop", "paper-loop", Loop, 1_000_000, 0.3},
		{"open", "paper-arc", Open, 100_000, 0.03}, {"hybrid", "paper-arc", Hybrid, 100_000, 0.03},
		{"hybrid", "paper-arc", Hybrid, 1_000_000, 0.03},
	} {
		b.Run(fmt.Sprintf("%s/N=%d/noise=%g", c.name, c.rows, c.noise), func(b *testing.B) {
			s := draw(c.curve, c.rows, 2, c.noise)
			var result *Result
			for b.Loop() {
				result = must(c.run(b.Context(), s.points, options(0.3, 30, Own)))
			}
			b.ReportMetric(s.rankError(result.T), "rank-error")
			b.ReportMetric(s.rankError(s.Oracle), "oracle-error")
			b.ReportMetric(float64(result.Embedding.Products), "products")
		})
	}
}
