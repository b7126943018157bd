// Package samples reads particles, and keeps the low frequencies of their transforms.
package samples

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/particles/internal/fourier"
	"github.com/spectral-seriation/seriate/particles/internal/imaging"
)

const (
	// Folds is the number of parts that the particles are cut into, so that each can be scored by maps from the
	// others. The lowest bit of a fold is its half set.
	Folds = 4
	// batchValues is the most pixels that a worker reads at once.
	batchValues = 1 << 16
)

// Source is a stack that has been checked.
type Source struct {
	formats.Stack
	Box int
	// Fold holds each row's fold, and Image numbers the distinct images from 0. Rows of one image share their noise,
	// and so their fold.
	Fold  []uint8
	Image []int32
	// Distinct counts the images of each half.
	Distinct [2]int
	// SkipInvalid makes an image that holds NaN or Inf blank, where it would be an error.
	SkipInvalid bool
}

// NewSource deals the rows into folds. It keeps the stack's half sets if it has both.
func NewSource(stack formats.Stack, box int) *Source {
	s := &Source{Stack: stack, Box: box, Fold: make([]uint8, len(stack.Poses)), Image: make([]int32, len(stack.Poses))}
	var given [3]bool
	for i := range stack.Poses {
		given[stack.Poses[i].Half] = true
	}
	firstRow := map[int32]int{}
	for i := range stack.Poses {
		pose := &stack.Poses[i]
		if first, seen := firstRow[pose.Image]; seen {
			s.Fold[i], s.Image[i] = s.Fold[first], s.Image[first]
			continue
		} else if pose.Image != 0 {
			firstRow[pose.Image] = i
		}
		image := s.Distinct[0] + s.Distinct[1]
		half := image % 2
		if given[1] && given[2] && pose.Half != 0 {
			half = int(pose.Half - 1)
		}
		s.Fold[i], s.Image[i] = uint8((2*s.Distinct[half]+half)%Folds), int32(image)
		s.Distinct[half]++
	}
	return s
}

// Restate gives the stack the pixel size of a map, which is no larger than its own, and leaves each image at its own.
func (s *Source) Restate(pixelSize float64) {
	if float32(pixelSize) == float32(s.PixelSize) {
		return
	}
	s.Poses = slices.Clone(s.Poses)
	for row := range s.Poses {
		s.Poses[row].PixelSize = cmp.Or(s.Poses[row].PixelSize, float32(s.PixelSize))
	}
	s.PixelSize = pixelSize
}

// Split chooses about count rows, evenly through each fold and with all the rows of an image, and returns the rest too.
func (s *Source) Split(count int) (chosen, rest []int) {
	const unseen, taken, left = 0, 1, 2
	var seen [Folds]int
	fate := make([]uint8, s.Distinct[0]+s.Distinct[1])
	for row, image := range s.Image {
		if at := &seen[s.Fold[row]]; fate[image] == unseen {
			if fate[image] = left; *at*count%len(s.Image) < count {
				fate[image] = taken
			}
			*at++
		}
		if fate[image] == taken {
			chosen = append(chosen, row)
		} else {
			rest = append(rest, row)
		}
	}
	return chosen, rest
}

// tour returns the places of some rows, by half and then along a path that winds over the sphere of views.
func (s *Source) tour(rows []int) []int {
	const rings, steps = 24, 1 << 12
	keys := make([]int, len(rows))
	for i, row := range rows {
		view := s.Poses[row].Rotation[6:]
		side := math.Copysign(1, float64(view[2])) // opposite views see the same slice
		ring := int(math.Acos(min(side*float64(view[2]), 1)) * 2 / math.Pi * (rings - 1))
		around := int((math.Atan2(side*float64(view[1]), side*float64(view[0]))/math.Pi + 1) / 2 * (steps - 1))
		keys[i] = ((int(s.Fold[row]&1)*rings+ring)*steps+around)*len(rows) + i
	}
	slices.Sort(keys)
	for i := range keys {
		keys[i] %= len(rows)
	}
	return keys
}

// Reader is one worker's means of reading images.
type Reader struct {
	source *Source
	slice  *imaging.Slice
	pixels []float32
}

// ReaderBytes returns about the memory of a Reader.
func ReaderBytes(box int) int64 { return 4 * int64(batchValues+6*box*box) }

// NewReader returns a reader of the disc's frequencies.
func (s *Source) NewReader(disc *fourier.Disc) *Reader {
	area := s.Box * s.Box
	return &Reader{s, imaging.NewSlice(disc, s.PixelSize), make([]float32, max(1, batchValues/area)*area)}
}

// Each visits the slice of each of the rows in turn. The slice is nil for an image that is skipped.
func (r *Reader) Each(ctx context.Context, rows []int, visit func(i int, slice *imaging.Slice)) error {
	area := r.source.Box * r.source.Box
	for i := 0; i < len(rows) && ctx.Err() == nil; {
		run := 1
		for i+run < len(rows) && run < len(r.pixels)/area && rows[i+run] == rows[i]+run {
			run++
		}
		if err := r.source.Images.ReadRows(r.pixels[:run*area], rows[i]); err != nil {
			return err
		}
		for k := range run {
			switch {
			case !imaging.Possible(&r.source.Poses[rows[i]]):
				visit(i, nil)
			case r.slice.Read(r.pixels[k*area:][:area], &r.source.Poses[rows[i]]):
				visit(i, r.slice)
			case r.source.SkipInvalid:
				visit(i, nil)
			default:
				return fault.Of(fault.ErrNotFinite, "the image of row %d holds NaN or Inf; {SkipInvalid=true} goes on without such images", rows[i])
			}
			i++
		}
	}
	return ctx.Err()
}
