package text

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/formats/internal/input"
	"github.com/spectral-seriation/seriate/formats/internal/source"
)

// measureHeading is a heading that declares a column to relate two items.
var measureHeading = lazyRegexp(`(?i)dist|similarity|affinity|rmsd`)

// pairColumns returns the columns of a table such as a,b,distance, or nil: two that name items, by words or by whole
// numbers, and one of values. Other columns may stand beside them if a heading or --columns tells which has the values.
func (l *layout) pairColumns(body []row) []int {
	if l.chosen && len(l.read) == 3 {
		return l.asPair(body, l.read[:2], l.read[2])
	}
	var columns, measures []int
	for j, kind := range l.kinds {
		rowNumbers := j == l.names && len(l.kinds) > 3 && (l.headings == nil || l.headings[j] == "") && kind == numeric
		if kind == empty || rowNumbers {
			continue
		}
		if columns = append(columns, j); kind == numeric && l.isMeasure(j) {
			measures = append(measures, j)
		}
	}
	switch {
	case l.chosen || len(l.read) == 1:
		measures = l.read
	case len(measures) == 0 && len(columns) == 3:
		measures = []int{columns[2]}
	}
	if len(measures) != 1 {
		return nil
	}
	items := slices.DeleteFunc(columns, func(j int) bool { return j == measures[0] })
	if words := slices.DeleteFunc(slices.Clone(items), func(j int) bool { return l.kinds[j] != word }); len(words) > 1 {
		items = words
	}
	return l.asPair(body, items[:min(2, len(items))], measures[0])
}

func (l *layout) asPair(body []row, items []int, value int) []int {
	if len(items) != 2 || l.kinds[value] != numeric || l.kinds[items[0]] != l.kinds[items[1]] {
		return nil
	}
	fractional := func(r row) bool {
		return slices.ContainsFunc(items, func(j int) bool { return r.isNumber(j) && r.values[j] != math.Trunc(r.values[j]) })
	}
	if l.kinds[items[0]] == numeric && slices.ContainsFunc(body, fractional) {
		return nil
	}
	return []int{items[0], items[1], value}
}

func (l *layout) isMeasure(column int) bool {
	return l.headings != nil && measureHeading().MatchString(l.headings[column])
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
	return &input.Pairs{Each: each, Declared: l.isMeasure(columns[2]) && !l.chosen}
}
