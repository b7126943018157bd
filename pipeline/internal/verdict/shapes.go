package verdict

import (
	"fmt"
	"slices"

	"github.com/spectral-seriation/seriate/internal/landscape"
	"github.com/spectral-seriation/seriate/pipeline/internal/fit"
)

// OfModel is the verdict on rows that no thin curve was found to follow, with what their order means instead.
func OfModel(m *fit.Model, regions []fit.Region) Finding {
	f, parts := Finding{Level: Doubtful, Groups: 1}, len(regions)
	say := func(format string, args ...any) { f.Reasons = append(f.Reasons, fmt.Sprintf(format, args...)) }
	switch m.Kind {
	case landscape.Curve:
		if m.Method == fit.Cone {
			say("The rows differ widely in size, as counts with unequal totals or images of unequal contrast do. Their proportions "+
				"follow one %s, and t is the position along it. If you order again with {Scale=rows}, the size is taken out, so that a curve can be fitted and tested.", shapeName(m.Atlas.Closed[0]))
			break
		}
		say("The rows follow one %s, but scatter about it too widely or too unevenly for a fitted curve to pass its tests. "+
			"t is the position along a smooth curve through their middle.", shapeName(m.Atlas.Closed[0]))
	case landscape.Motions:
		say("The rows vary in %d independent ways, so they lie on no single curve. t is the position along the strongest.", len(m.Atlas.Closed))
	case landscape.States, landscape.Copies:
		if f.Groups = parts; m.Shared {
			say("The rows fall into %d separate groups, which go through the same motion side by side. t is the position along it.", parts)
		} else {
			say("The rows gather in %d separate groups, and thin out between them. t passes through them, but how they "+
				"follow each other is a guess.", parts)
		}
	case landscape.Branches:
		say("The rows lie on a tree of %d branches. t runs along its longest route, and the rows of a side branch have about "+
			"the t of its fork.", slices.Max(regions[0].Terrain.Branch)+1)
	case landscape.Cloud:
		f.Level = None
		say("The rows fill one cloud, with no curve, separate groups or branches in it: they look like noise, or vary in many " +
			"ways at once.")
		if m.Atlas.Closed[0] {
			say("t is the angle about its centre, since a loop was asked for.")
		} else {
			say("t is the position along the direction in which the cloud is longest.")
		}
	}
	return f
}

// OfRoute is the verdict on a route through rows of some shape, which was judged as given.
func OfRoute(kind landscape.Kind, whole Finding) Finding {
	const route = "t is the position along the likeliest route between the two rows, and rows far from it are outliers."
	if whole.Level == Curve {
		whole.Reasons = append(whole.Reasons, route)
		return whole
	}
	lie := map[landscape.Kind]string{
		landscape.Curve: "follow one curve only roughly", landscape.Motions: "vary in several independent ways",
		landscape.States: "gather in separate groups", landscape.Branches: "lie on a tree", landscape.Cloud: "fill one cloud",
	}
	return Finding{Level: Doubtful, Groups: whole.Groups, Reasons: []string{"The rows as a whole " + lie[kind] + ".", route}}
}
