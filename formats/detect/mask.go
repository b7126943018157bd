package detect

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/formats/internal/array"
	"github.com/spectral-seriation/seriate/formats/internal/input"
	"github.com/spectral-seriation/seriate/internal/message"
)

// OpenMask reads a weight for each value of a row of the given shape, from a file in any format. The mask must have
// that shape, unless it or the row is flat; then the number of values must agree.
func OpenMask(ctx context.Context, path string, shape []int) ([]float32, error) {
	mask, _, err := openMask(ctx, path, func(have []int) error {
		if want := squeeze(shape); array.Count(have) != array.Count(want) || len(have) > 1 && len(want) > 1 && !slices.Equal(have, want) {
			return message.Errorf("the mask is %s, but a row of the input is %s; give {Mask} a file on the same grid",
				array.FormatShape(have), array.FormatShape(shape))
		}
		return nil
	})
	return mask, err
}

// OpenStackMask reads a mask for particles whose box has the given side.
//
// Deprecated: Use OpenCubeMask, which also takes a mask in another box.
func OpenStackMask(ctx context.Context, path string, box int) ([]float32, error) {
	mask, _, err := openMask(ctx, path, func(have []int) error {
		if want := []int{box, box, box}; !slices.Equal(have, want) {
			return fmt.Errorf("the mask is %s, but a map of these particles is %s; rescale the mask to their box and pixel size",
				array.FormatShape(have), array.FormatShape(want))
		}
		return nil
	})
	return mask, err
}

// OpenCubeMask reads a mask of any side for particles whose box has the given one. It also returns the mask's pixel size
// in ångströms, or 0 if the mask is to span their box: if it has their side, or its header gives none.
func OpenCubeMask(ctx context.Context, path string, box int) (mask []float32, pixelSize float64, err error) {
	mask, pixelSize, err = openMask(ctx, path, func(have []int) error {
		if len(have) != 3 || slices.Min(have) != slices.Max(have) {
			return fmt.Errorf("the mask is %s, but a map of particles is a cube", array.FormatShape(have))
		}
		return nil
	})
	// Programs write 1 where they know no better.
	if len(mask) == box*box*box || pixelSize == 1 {
		pixelSize = 0
	}
	return mask, pixelSize, err
}

// openMask reads a mask whose shape, without axes of length 1, passes a check.
func openMask(ctx context.Context, path string, check func(shape []int) error) (mask []float32, pixelSize float64, err error) {
	o := newOpener(ctx, path, Options{})
	o.oneVolume = true
	table, err := o.open()
	if err == nil {
		mask, err = readMask(table, check)
	}
	if err = o.finish(err); err != nil {
		return nil, 0, err
	}
	return mask, table.PixelSize, nil
}

// squeeze drops axes of length 1.
func squeeze(shape []int) []int {
	return slices.DeleteFunc(slices.Clone(shape), func(n int) bool { return n == 1 })
}

func readMask(table *input.Table, check func(shape []int) error) ([]float32, error) {
	if err := check(squeeze(table.Shape)); err != nil {
		return nil, err
	}
	mask := make([]float32, array.Count(table.Shape))
	if err := table.ReadRows(mask, 0); err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(mask, func(w float32) bool { return math.IsNaN(float64(w)) || math.IsInf(float64(w), 0) }); i >= 0 {
		return nil, fmt.Errorf("value %d of the mask is %v; write 0 for what is to be left out", i, mask[i])
	}
	if !slices.ContainsFunc(mask, func(w float32) bool { return w > 0 }) {
		return nil, errors.New("the mask has no value above 0, so it would leave nothing")
	}
	return mask, nil
}
