package particlesim

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

const (
	// Width is that of the box, in ångströms.
	Width = 224.0
	// atomSpread is the standard deviation of a pseudo-atom, which stands for a few residues.
	atomSpread = 3.5
	mostParts  = 3
)

// molecule is a body with two arms, as pseudo-atoms in ångströms from the centre.
type molecule struct {
	body []r3.Vec
	arms [2]arm
	// loose parts come and go, the tethered one wanders, and the crystal is junk.
	loose             [mostParts][]r3.Vec
	tethered, crystal []r3.Vec
}

type arm struct {
	atoms []r3.Vec
	pivot r3.Vec
	// The arm bends about hinge, and turns about spindle.
	hinge, spindle r3.Vec
}

// newMolecule draws a molecule with no symmetry, or else with that fold about z until its first arm moves.
func newMolecule(seed uint64, fold int) molecule {
	random := rand.New(rand.NewPCG(seed, 0))
	direction := func() r3.Vec {
		return r3.Unit(r3.Vec{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()})
	}
	domain := func(centre r3.Vec, radius float64) (atoms []r3.Vec) {
		const volumePerAtom = 330 // Å³
		for range int(4 * math.Pi / 3 * radius * radius * radius / volumePerAtom) {
			atoms = append(atoms, r3.Add(centre, r3.Scale(radius*math.Cbrt(random.Float64()), direction())))
		}
		return atoms
	}
	var m molecule
	for range 4 {
		m.body = append(m.body, domain(r3.Scale(24, direction()), 19)...)
	}
	out := direction()
	for k := range m.arms {
		across := r3.Unit(r3.Cross(out, direction()))
		pivot := r3.Scale(34, out)
		m.arms[k] = arm{
			append(domain(r3.Add(pivot, r3.Scale(10, out)), 14), domain(r3.Add(pivot, r3.Add(r3.Scale(28, out), r3.Scale(15, across))), 18)...),
			pivot, across, out,
		}
		out = r3.Unit(r3.Sub(r3.Scale(0.5, direction()), out))
	}
	// These lie around the waist, between the arms.
	first := m.arms[0]
	around := func(turn, radius float64) r3.Vec {
		return r3.Scale(radius, r3.Rotate(first.hinge, 2*math.Pi*turn, first.spindle))
	}
	for part := range m.loose {
		m.loose[part] = domain(around(float64(part)/mostParts, 48), 17)
	}
	m.tethered, m.crystal = domain(around(0.5, 55), 15), domain(r3.Scale(10, direction()), 32)
	if fold > 1 {
		m.symmetrise(fold)
	}
	return m
}

// symmetrise makes a ring of copies of the first arm and one domain of the body. Only the first copy's arm is free.
func (m *molecule) symmetrise(fold int) {
	free := &m.arms[0]
	outward := r3.NewRotation(math.Acos(free.spindle.X), r3.Cross(free.spindle, r3.Vec{X: 1}))
	for i, atom := range free.atoms {
		free.atoms[i] = outward.Rotate(atom)
	}
	free.pivot, free.hinge, free.spindle = outward.Rotate(free.pivot), outward.Rotate(free.hinge), r3.Vec{X: 1}
	unit := m.body[:len(m.body)/4]
	m.body, m.arms[1] = nil, arm{hinge: free.hinge, spindle: free.spindle}
	for k := range fold {
		turn := r3.NewRotation(2*math.Pi*float64(k)/float64(fold), r3.Vec{Z: 1})
		for _, atom := range slices.Concat(unit, free.atoms[:min(k, 1)*len(free.atoms)]) {
			m.body = append(m.body, turn.Rotate(atom))
		}
	}
}

func densityOf(box int, atoms []r3.Vec) []float32 {
	values := make([]float32, box*box*box)
	for _, atom := range atoms {
		addAtom(values, box, atom)
	}
	return values
}

// Motion is what an arm does as its t runs from 0 to 2π.
type Motion struct {
	// Bend is the angle through which it bends, in radians. With Turn, it makes a full circle instead.
	Bend float64
	Turn bool
	// Barrier, in kT, divides its range into two wells.
	Barrier float64
}

func (m Motion) moves() bool { return m.Turn || m.Bend != 0 }

// density returns the map of the molecule with each arm at its t.
func (m molecule) density(box int, motions [2]Motion, t [2]float64) []float32 {
	values := densityOf(box, m.body)
	for k, a := range m.arms {
		turn := r3.NewRotation(motions[k].Bend*(t[k]/(2*math.Pi)-0.5), a.hinge)
		if motions[k].Turn {
			turn = r3.NewRotation(t[k], a.spindle)
		}
		for _, atom := range a.atoms {
			addAtom(values, box, r3.Add(a.pivot, turn.Rotate(r3.Sub(atom, a.pivot))))
		}
	}
	return values
}

func addAtom(values []float32, box int, at r3.Vec) {
	pixel := Width / float64(box)
	sigma := max(atomSpread/pixel, 0.8) // any narrower would alias
	var first [3]int
	var profile [3][]float32
	for axis, x := range [3]float64{at.X, at.Y, at.Z} {
		centre := x/pixel + float64(box/2)
		first[axis] = max(int(math.Ceil(centre-4*sigma)), 0)
		for i := first[axis]; i < box && float64(i) <= centre+4*sigma; i++ {
			profile[axis] = append(profile[axis], float32(math.Exp(-math.Pow((float64(i)-centre)/sigma, 2)/2)))
		}
	}
	for z, pz := range profile[2] {
		for y, py := range profile[1] {
			row := values[((first[2]+z)*box+first[1]+y)*box+first[0]:]
			for x, px := range profile[0] {
				row[x] += pz * py * px
			}
		}
	}
}
