package text

import (
	"context"
	"fmt"
	"slices"

	"github.com/spectral-seriation/seriate/formats/internal/input"
	"github.com/spectral-seriation/seriate/formats/internal/source"
)

// measureHeading is a heading that declares a column to relate two items.
var measureHeading = lazyRegexp(`(?i)dist|similarity|affinity|rmsd`)

// pairColumns returns the columns of a table such as a,b,distance, or nil: two that name items, by words or by whole
// numbers, and one of numbers. A column of row numbers may come first, as R and pandas write it.
func (l *layout) pairColumns(body []row) []int {
	var columns []int
	for j, kind := range l.kinds {
		if kind != empty {
			columns = append(columns, j)
		}
	}
	if len(columns) == 4 && columns[0] == l.names {
		columns = columns[1:]
	}
	if l.chosen {
		columns = l.read
	}
	if len(columns) != 3 || l.kinds[columns[2]] != numeric || l.kinds[columns[0]] != l.kinds[columns[1]] {
		return nil
	}
	fractional := func(r row) bool {
		return slices.ContainsFunc(columns[:2], func(j int) bool { return r.isNumber(j) && r.values[j] != float64(int64(r.values[j])) })
	}
	if l.kinds[columns[0]] == numeric && slices.ContainsFunc(body, fractional) {
		return nil
	}
	return columns
}

// pairs returns the text as a list of pairs, or nil if it cannot be one.
func (l *layout) pairs(ctx context.Context, text source.Blob) *input.Pairs {
	columns := l.pair
	if columns == nil {
		return nil
	}
	item := func(field []byte, column int) string {
		if value, c := l.parse(field); c == numeric && l.kinds[column] == numeric && value == float64(int32(value)) {
			return fmt.Sprint(int32(value)) // numpy.savetxt writes 3 as 3.0e+00
		}
		return decodeName(unquote(field))
	}
	each := func(visit func(a, b string, value float64) error) error {
		reader := newRecordReader(ctx, text)
		var fields [][]byte
		for reader.next() {
			if fields = split(fields[:0], reader.text, l.delimiter); reader.line < l.firstLine || isComment(reader.text) || allEmpty(fields) {
				continue
			}
			fields = append(fields, make([][]byte, max(0, len(l.kinds)-len(fields)))...)
			value, _ := l.parse(fields[columns[2]])
			if err := visit(item(fields[columns[0]], columns[0]), item(fields[columns[1]], columns[1]), value); err != nil {
				return fmt.Errorf("line %d: %w", reader.line, err)
			}
		}
		return reader.failure
	}
	return &input.Pairs{Each: each, Declared: l.headings != nil && measureHeading().MatchString(l.headings[columns[2]])}
}
