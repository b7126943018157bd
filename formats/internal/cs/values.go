package cs

import (
	"slices"
	"strconv"

	"github.com/spectral-seriation/seriate/formats/internal/array"
)

// Labels returns the names of the fields.
func (f *File) Labels() (names []string) {
	for _, field := range f.header.Fields {
		names = append(names, field.Name)
	}
	return names
}

// Texts visits a field of text or of one whole number in the records from lo up to hi, and nothing if there is no
// such field. The label rlnImageName gives each image as RELION would name it.
func (f *File) Texts(label string, lo, hi int, visit func(row int, value []byte)) error {
	words, number, image := f.field(label), f.field(label), label == "rlnImageName"
	if image {
		words, number = f.field("blob/path"), f.field("blob/idx")
	}
	isText := words.Count == 1 && (words.Element.Kind == 'S' || words.Element.Kind == 'U')
	isWhole := number.Count == 1 && number.Element.Numeric() && number.Element.Kind != array.Float
	if !isText && !isWhole || image && isText != isWhole {
		return nil
	}
	var value []byte
	return f.eachChunk(lo, hi-lo, func(chunk []byte) error {
		for record := range slices.Chunk(chunk, f.header.Element.Size) {
			switch {
			case image:
				value = append(strconv.AppendInt(value[:0], element[int64](record, number, 0)+1, 10), '@')
				value = append(value, text(record, words)...)
			case isText:
				value = text(record, words)
			default:
				value = strconv.AppendUint(value[:0], uint64(element[int64](record, number, 0)), 10)
			}
			visit(lo, value)
			lo++
		}
		return nil
	})
}

// Imaging returns a function that gives a record's viewing direction, defocus and exposure group, or NaN for each
// that it lacks.
func (f *File) Imaging() func(row int) (view [3]float64, defocus, group float64, err error) {
	pose, df, exposure := f.field("alignments3D/pose"), f.field("ctf/df1_A"), f.field("ctf/exp_group_id")
	return func(row int) (view [3]float64, defocus, group float64, err error) {
		err = f.eachChunk(row, 1, func(record []byte) error {
			view = viewOf(optional(record, pose, 0), optional(record, pose, 1), optional(record, pose, 2))
			defocus, group = optional(record, df, 0), optional(record, exposure, 0)
			return nil
		})
		return view, defocus, group, err
	}
}
