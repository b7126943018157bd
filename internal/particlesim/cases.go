// Package particlesim simulates cryo-EM particles of a made-up molecule whose motion is known: random poses, CTFs and
// shifts, contrast that varies, and noise that is loudest at low resolution.
package particlesim

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Case describes a stack.
type Case struct {
	Name, About string
	Motions     [2]Motion

	Rows, Box int
	// SNR is the variance of the signal over that of the noise, in a whole image of 64². Another box gets as much
	// signal in all, as if it were binned from the same micrograph.
	SNR float64
	// Molecule seeds the molecule's shape.
	Molecule uint64
	// Preferred is the share of the particles that lie within about 20° of one view, and Junk the share that is only
	// noise. Those come last.
	Preferred, Junk float64
	// Dark makes the molecule darker than the solvent.
	Dark bool
	// Parts is the number of subunits that each particle may lack, and Tethered adds a domain that wanders.
	Parts    int
	Tethered bool
	// Fold, above 1, makes a ring of so many copies, in any one of which the first arm moves.
	Fold int
	Effects
}

// Cases returns the named stacks.
func Cases() []Case {
	bend := Motion{Bend: 0.9}
	cases := []Case{
		{Name: "particles-hinge", About: "Cryo-EM particles of a molecule that bends an arm.", Motions: [2]Motion{bend}},
		{Name: "particles-loop", About: "The same, with an arm that turns a full circle.", Motions: [2]Motion{{Turn: true}}},
		{Name: "particles-wells", About: "The bending arm, with a barrier of 2 kT halfway.", Motions: [2]Motion{{Bend: 0.9, Barrier: 2}}},
		{Name: "particles-states", About: "The bending arm, in just two states.", Motions: [2]Motion{{Bend: 1.4, Barrier: 40}}},
		{Name: "particles-motions", About: "Two arms that bend independently.", Motions: [2]Motion{bend, {Bend: 0.7}}},
		{Name: "particles-subunit", About: "The bending arm, beside a subunit that 60% of the particles have.", Motions: [2]Motion{bend}, Parts: 1},
		{Name: "particles-tether", About: "The bending arm, beside a domain that wanders at random.", Motions: [2]Motion{bend}, Tethered: true},
		{Name: "particles-assembly", About: "Eight states, each with its own choice of three subunits.", Parts: mostParts},
		{Name: "particles-c4", About: "A ring of four copies, of which any one bends its arm; give --symmetry C4.", Motions: [2]Motion{bend}, Fold: 4},
		{Name: "particles-rigid", About: "A molecule that does not move."},
	}
	for i := range cases {
		cases[i].Rows, cases[i].Box, cases[i].SNR = 20_000, 64, 0.04
	}
	return cases
}

// Lookup returns the case of a name, if there is one.
func Lookup(name string) (Case, bool) {
	cases := Cases()
	if i := slices.IndexFunc(cases, func(c Case) bool { return c.Name == name }); i >= 0 {
		return cases[i], true
	}
	return Case{}, false
}

// Validate reports a setting that no stack could have.
func (c Case) Validate() error {
	switch {
	case c.Rows < 1 || c.Rows > 1e7:
		return fmt.Errorf("the number of particles must be from 1 to 10,000,000, not %d", c.Rows)
	case c.Box < 16 || c.Box > 256 || c.Box%2 == 1:
		return fmt.Errorf("the box must be even and from 16 to 256 pixels, not %d", c.Box)
	case !(c.SNR > 0) || math.IsInf(c.SNR, 0):
		return errors.New("the signal-to-noise ratio must be a positive number")
	case !(c.Junk >= 0 && c.Junk <= 1):
		return errors.New("the share of junk must be from 0 to 1")
	}
	return nil
}
