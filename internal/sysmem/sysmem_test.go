package sysmem

import (
	"math"
	"testing"
)

func TestFormat(t *testing.T) {
	for bytes, want := range map[int64]string{
		0: "0 B", 999: "999 B", 1000: "1.0 kB", 999_600: "1.0 MB", 300e6: "300 MB", 1.5e9: "1.5 GB",
		51_200_000: "52 MB", 1_100_000: "1.1 MB", math.MaxInt64: "9.3 EB",
	} {
		if got := Format(bytes); got != want {
			t.Errorf("Format(%d) = %q, want %q", bytes, got, want)
		}
	}
}

func TestBudget(t *testing.T) {
	if Budget(7) != 7 || Budget(0) <= 0 {
		t.Errorf("Budget(7) = %d, Budget(0) = %d", Budget(7), Budget(0))
	}
}
