//go:build mpi

package main

import (
	"fmt"
	"strings"
	"testing"
)

func TestRanksShareParticles(t *testing.T) {
	for _, name := range []string{"hinge", "loop", "rigid", "subunit --effects poses,junk,groups,repeats"} {
		t.Run(strings.Fields(name)[0], func(t *testing.T) {
			d := newDesk(t)
			d.succeeds("synth particles-" + name + " -o data --rows 1501 --size 24 --noise 1.5")
			for out, line := range map[string]string{"run": "particles data/particles.star", "placed": "place model data/particles.star"} {
				d.succeeds("particles data/particles.star -o model --force")
				d.succeeds(line + " -o " + out)
				for ranks := 2; ranks <= 3; ranks++ {
					shared := fmt.Sprint(out, ranks)
					d.succeedsOn(ranks, line+" -o "+shared)
					if got, want := d.summary(shared), d.summary(out); got.Ranks != ranks || got.Verdict != want.Verdict || got.Outliers != want.Outliers {
						t.Errorf("on %d ranks got %+v, and alone %+v", ranks, got, want)
					}
					switch {
					case strings.Contains(name, "effects"): // correcting the poses enlarges the rounding
						d.sameT(out, shared, 0.2)
					case name != "rigid": // whose t is noise
						d.sameT(out, shared, 0.02)
					}
				}
			}
		})
	}
}
