// Package headings matches the columns of new rows with those of a model, by their names.
package headings

import (
	"slices"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/fault"
)

// Match returns the input's column for each of the model's, or nil if they are taken as they stand. The note
// says what a user should know of that.
func Match(fitted, given []string) (from []int, note string, err error) {
	if len(fitted) != len(given) || slices.Equal(fitted, given) {
		return nil, "", nil
	}
	columns := map[string][]int{}
	for j, heading := range given {
		columns[heading] = append(columns[heading], j)
	}
	missing, moved := -1, -1
	for j, heading := range fitted {
		own := columns[heading]
		if len(own) == 0 {
			missing = j
			continue
		}
		if from, columns[heading] = append(from, own[0]), own[1:]; own[0] != j {
			moved = j
		}
	}
	switch {
	case missing < 0:
		return from, "the columns are in another order than the model's, and were matched by their headings", nil
	case moved >= 0:
		return nil, "", fault.Input("the columns cannot be matched with the model's: %q is missing, and %q is in another place; give them the model's headings",
			fitted[missing], fitted[moved])
	}
	return nil, "some columns have other headings than the model's, and were taken by their position", nil
}

// rearranged is a table whose column j is column from[j] of another.
type rearranged struct {
	formats.Rows
	from []int
}

// Rearrange rearranges a table that has a value for each of the columns, or for each pair. Any other stays as it is.
func Rearrange(rows formats.Rows, from []int) formats.Rows {
	if rows == nil || from == nil {
		return rows
	}
	switch _, width := rows.Dims(); width {
	case len(from):
		return rearranged{rows, from}
	case len(from) * len(from):
		pairs := make([]int, width)
		for k := range pairs {
			pairs[k] = from[k/len(from)]*len(from) + from[k%len(from)]
		}
		return rearranged{rows, pairs}
	}
	return rows
}

func (r rearranged) ReadRows(dst []float32, first int) error {
	return permute(dst, r.from, r.Rows.ReadRows(dst, first))
}

func (r rearranged) Precise() bool {
	precise, ok := r.Rows.(formats.PreciseRows)
	return ok && precise.Precise()
}

func (r rearranged) ReadRows64(dst []float64, first int) error {
	if precise, ok := r.Rows.(formats.PreciseRows); ok {
		return permute(dst, r.from, precise.ReadRows64(dst, first))
	}
	narrow := make([]float32, len(dst))
	err := r.ReadRows(narrow, first)
	for k, v := range narrow {
		dst[k] = float64(v)
	}
	return err
}

// Check passes on that of a table in memory.
func (r rearranged) Check() error {
	if memory, ok := r.Rows.(interface{ Check() error }); ok {
		return memory.Check()
	}
	return nil
}

func permute[T any](rows []T, from []int, err error) error {
	stored := make([]T, len(from))
	for row := range slices.Chunk(rows, len(from)) {
		copy(stored, row)
		for j, column := range from {
			row[j] = stored[column]
		}
	}
	return err
}
