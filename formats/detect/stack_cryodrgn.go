package detect

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/formats/internal/array"
	"github.com/spectral-seriation/seriate/formats/internal/choose"
	"github.com/spectral-seriation/seriate/formats/internal/input"
	"github.com/spectral-seriation/seriate/formats/internal/poses"
	"github.com/spectral-seriation/seriate/formats/pickle"
	"github.com/spectral-seriation/seriate/kernels"
)

// cryoDRGN reads pose.pkl, which holds rotations and perhaps origins in boxes, and ctf.pkl, whose columns are box,
// pixel size, U, V, angle, voltage, Cs, amplitude contrast and phase. Its box is that of the stack before any
// downsampling, so only the width in ångströms carries over.
func (o *opener) cryoDRGN(opt StackOptions, images *input.Table) (*poses.Table, error) {
	rows, box := images.Shape[0], images.Shape[1]
	ctf, err := o.pickled(opt.CTF, "", rows, 9)
	if err != nil {
		return nil, err
	}
	origins := make([]float32, 2*rows)
	rotations, err := o.pickled(opt.Poses, "0", rows, 3, 3)
	if err == nil {
		origins, err = o.pickled(opt.Poses, "1", rows, 2)
	} else if alone, _ := o.pickled(opt.Poses, "", rows, 3, 3); alone != nil {
		rotations, err = alone, nil
	}
	if err != nil {
		return nil, err
	}
	found := &poses.Table{}
	// No particle lies this share of the box from its centre, on average.
	const farthestOrigin = 0.2
	if kernels.Dot(origins, origins) > farthestOrigin*farthestOrigin*float64(len(origins)) {
		kernels.Scale(origins, 1/float32(box))
		found.Notes = append(found.Notes, fmt.Sprintf("the origins in %s are too large for fractions of the box, so they were taken for pixels of these images", opt.Poses))
	}
	for i := range rows {
		c, name := ctf[9*i:], ""
		if images.Names != nil {
			name = images.Names[i]
		}
		width := float64(c[0]) * array.Shortest(c[1])
		err := found.Add(formats.Pose{
			Rotation: [9]float32(rotations[9*i:]), Origin: [2]float32{float32(width) * origins[2*i], float32(width) * origins[2*i+1]},
			DefocusU: c[2], DefocusV: c[3], DefocusAngle: c[4], Voltage: c[5], SphericalAberration: c[6], AmplitudeContrast: c[7], PhaseShift: c[8],
		}, width/float64(box), name)
		if err != nil {
			return nil, fmt.Errorf("%s: row %d: %w", opt.CTF, i, err)
		}
	}
	return found, nil
}

// pickled returns an array of a pickle, which must have the given shape.
func (o *opener) pickled(path, key string, shape ...int) ([]float32, error) {
	blob, _, err := o.content(path)
	var a *pickle.Array
	if err == nil {
		a, err = pickle.Read(blob.ReaderAt, blob.Size, key)
	}
	// The layout is cryoDRGN's, so advice to choose an array could not be followed.
	if _, ok := errors.AsType[choose.KeyError](err); ok {
		return nil, fmt.Errorf("%s does not hold the array of %s that these %d images need, where cryoDRGN puts it", path, array.FormatShape(shape), shape[0])
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if !slices.Equal(a.Shape, shape) {
		return nil, fmt.Errorf("%s holds an array of %s, where these %d images need %s", path, array.FormatShape(a.Shape), shape[0], array.FormatShape(shape))
	}
	values := make([]float32, array.Count(shape))
	return values, a.ReadRows(values, 0)
}
