package particles

import (
	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/symmetry"
)

// expanded returns a stack with a row for each copy of each particle's asymmetric unit, one particle after another.
func expanded(stack formats.Stack, group symmetry.Group) (formats.Stack, error) {
	if len(group) == 1 {
		return stack, nil
	}
	poses, images := make([]formats.Pose, 0, len(stack.Poses)*len(group)), map[int32]int32{}
	for row, pose := range stack.Poses {
		// Each image gets a number, which is new so that one without cannot meet another's.
		if pose.Image == 0 {
			pose.Image = -int32(row) - 1
		}
		if images[pose.Image] == 0 {
			images[pose.Image] = int32(len(images) + 1)
		}
		pose.Image = images[pose.Image]
		for _, r := range group {
			poses = append(poses, pose)
			poses[len(poses)-1].Rotation = r.Turn(pose.Rotation)
		}
	}
	if 2*len(images) <= len(stack.Poses) {
		return stack, fault.OptionNamed("Symmetry", "the %d rows show only %d images, so they have been expanded already; "+
			"leave out {Symmetry} and give a {Mask} of one copy, or give the refinement's own particles", len(stack.Poses), len(images))
	}
	return formats.Stack{Images: repeated{stack.Images, len(group)}, PixelSize: stack.PixelSize, Poses: poses}, nil
}

// repeated has each row of a table several times in turn.
type repeated struct {
	formats.Rows
	times int
}

func (r repeated) Dims() (rows, cols int) {
	rows, cols = r.Rows.Dims()
	return rows * r.times, cols
}

func (r repeated) ReadRows(dst []float32, first int) error {
	_, cols := r.Rows.Dims()
	for i := range len(dst) / cols {
		if row := dst[i*cols:][:cols]; i > 0 && (first+i)%r.times > 0 {
			copy(row, dst[(i-1)*cols:])
		} else if err := r.Rows.ReadRows(row, (first+i)/r.times); err != nil {
			return err
		}
	}
	return nil
}
