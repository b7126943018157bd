package export

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spectral-seriation/seriate/formats/detect"
)

// Tilts says whether a row of a STAR file is one tilt of a particle, and then how the particles are numbered.
type Tilts string

// The choices. Any other decides by the counts and the latent's name.
const (
	TiltsNone   Tilts = "none"
	TiltsListed Tilts = "listed" // by first appearance, as cryoDRGN does
	TiltsSorted Tilts = "sorted" // by name, as RECOVAR does
)

const groupName, groupNumber, tomoName = "rlnGroupName", "rlnGroupNumber", "rlnTomoParticleName"

// groups is the rows of a table that share a value, in the order in which the values first appear.
type groups struct {
	links
	names []string
}

func readGroups(ctx context.Context, table *detect.ParticleTable, label string) (groups, error) {
	g := groups{links: links{next: make([]int32, table.Len())}}
	lastRow := map[string]*int32{}
	for lo := 0; lo < table.Len() && ctx.Err() == nil; lo += rowsPerTask {
		err := table.Texts(label, lo, min(lo+rowsPerTask, table.Len()), func(row int, value []byte) {
			g.next[row] = -1
			if last := lastRow[string(value)]; last != nil {
				g.next[*last], *last = int32(row), int32(row)
				return
			}
			name := string(value)
			lastRow[name], g.names, g.first = new(int32(row)), append(g.names, name), append(g.first, int32(row))
		})
		if err != nil {
			return g, err
		}
	}
	return g, ctx.Err()
}

// sorted numbers the groups by name.
func (g groups) sorted() links {
	order := make([]int32, len(g.first))
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortFunc(order, func(a, b int32) int { return strings.Compare(g.names[a], g.names[b]) })
	for i, group := range order {
		order[i] = g.first[group]
	}
	return links{order, g.next}
}

// tableByPosition matches the run to the table's rows or, in a tilt series, to its particles. Single particles come
// in groups too, by micrograph, but those are too few to hold the run.
func (s *Sources) tableByPosition(ctx context.Context) (match, error) {
	table, path := s.particles, s.ParticlesPath
	declared, label := s.Tilts == TiltsListed || s.Tilts == TiltsSorted, groupName
	if !hasLabel(table, label) {
		label = groupNumber
	}
	if s.Tilts != TiltsNone && hasLabel(table, tomoName) {
		g, err := readGroups(ctx, table, tomoName)
		if err != nil {
			return match{}, err
		}
		if len(g.first) == table.Len() { // RELION 5 gives a particle one row, but RECOVAR still sorts them
			m, err := s.byPosition(path, table.Len(), "rows")
			m.steps = append(m.steps, s.numberParticles(g, declared))
			return m, err
		}
	}
	switch {
	case declared && !hasLabel(table, label):
		return match{}, fmt.Errorf("%s has no _%s or _%s to group its tilts by; leave out --tilts", path, groupName, groupNumber)
	case !declared && (s.Tilts == TiltsNone || !hasLabel(table, label) || s.indices == nil && table.Len() <= s.run.Rows):
		return s.byPosition(path, table.Len(), "rows")
	}
	g, err := readGroups(ctx, table, label)
	if err != nil {
		return match{}, err
	}
	count := len(g.first)
	exact := s.indices == nil && count == s.run.Rows
	if !declared && (count == table.Len() || !s.fits(count)) {
		return s.byPosition(path, table.Len(), "rows")
	}
	if !declared && (!exact || label != groupName) {
		s.warn("%s was taken to be a tilt series of %d particles, grouped by _%s, and the run's rows and indices to count particles; "+
			"--tilts none makes them count its rows", path, count, label)
	}
	m, err := s.byPosition(path, count, "particles")
	m.steps = append(m.steps, s.numberParticles(g, declared))
	m.how += fmt.Sprintf(", with every tilt of each of %d particles", count)
	return m, err
}

func (s *Sources) numberParticles(g groups, declared bool) links {
	if slices.IsSorted(g.names) {
		return g.links
	}
	const differ = "%s does not list its particles by name, and they were numbered %s; for a latent from %s give --tilts %s"
	switch {
	case s.Tilts == TiltsSorted:
		return g.sorted()
	case declared || s.fromCryoDRGN():
	case s.fromRECOVAR():
		s.warn(differ, s.ParticlesPath, "by name, as RECOVAR does", "cryoDRGN or an early RECOVAR", TiltsListed)
		return g.sorted()
	default:
		s.warn(differ, s.ParticlesPath, "as listed, as cryoDRGN does", "RECOVAR", TiltsSorted)
	}
	return g.links
}
