package detect

import (
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/formats/internal/stacks"
)

// areStacks decides between volumes and stacks of images, which no header settles.
func (o *opener) areStacks(members []member) (bool, error) {
	most := func(test func(m member, cube bool) bool) bool {
		votes := 0
		for _, m := range members {
			if test(m, stacks.IsCube(m.whole.Shape[1:])) {
				votes++
			}
		}
		return 2*votes > len(members)
	}
	ungrouped := func(m member) bool { return m.file != nil && m.file.SpaceGroup == 0 }
	switch {
	case o.opt.Volumes:
		return false, nil
	case o.opt.Images && (!oneShape(members) || !stacks.IsCube(members[0].whole.Shape[1:])),
		most(func(m member, cube bool) bool { return stacks.NamedAsStack(m.whole.Path) && (!cube || ungrouped(m)) }):
		return true, nil
	case !most(func(m member, cube bool) bool { return !cube && ungrouped(m) }):
		return false, nil
	case !oneShape(members) || len(members) == 1 || slices.ContainsFunc(members, func(m member) bool { return len(m.split.Shape) != 3 }):
		return true, nil
	}
	// RELION and cryosparc-tools write volumes with space group 0, so only the values can tell.
	switch through, within, chance, err := continuity(members); {
	case err != nil:
		return false, err
	case max(through, within) > chance:
		return through < within/2, nil
	}
	return most(func(m member, _ bool) bool { return m.file != nil && m.file.MarkedAsImages() }), nil
}

// continuity compares neighbours through the sections of some files, and within them. Each measure is
// 1 − (mean squared difference of neighbours) / (that of values half the axis apart). A volume is as continuous one
// way as the other, while the images of a stack have no more in common with the next than with any. Chance is what
// white noise could reach.
func continuity(members []member) (through, within, chance float64, err error) {
	const enoughSections, enoughValues = 256, 1 << 22
	shape := members[0].split.Shape
	depth, height, width := shape[0], shape[1], shape[2]
	if depth < 4 || height < 4 {
		return 0, 0, 0, nil
	}
	size := height * width
	own, next, far := make([]float32, size), make([]float32, size), make([]float32, size)
	var nextSection, farSection, nextLine, farLine float64
	sections, spread := 0, max(1, size*depth/enoughValues)
	for _, m := range members {
		for z := 0; z+1 < depth && sections < enoughSections && sections*size < enoughValues; z += spread {
			for k, dst := range [][]float32{own, next, far} {
				if err := m.split.Rows.ReadRows(dst, (z+[]int{0, 1, depth / 2}[k])%depth); err != nil {
					return 0, 0, 0, err
				}
			}
			half := height / 2 * width
			nextSection, farSection = nextSection+squaredDistance(own, next), farSection+squaredDistance(own, far)
			nextLine += squaredDistance(own[width:], own) + squaredDistance(own[:width], own[size-width:])
			farLine += squaredDistance(own[half:], own) + squaredDistance(own[:half], own[size-half:])
			sections++
		}
	}
	return 1 - nextSection/farSection, 1 - nextLine/farLine, 8 / math.Sqrt(float64(sections*size)), nil
}

// squaredDistance sums over the length of a.
func squaredDistance(a, b []float32) (sum float64) {
	for i, x := range a {
		difference := float64(x) - float64(b[i])
		sum += difference * difference
	}
	return sum
}
