package rundir

import (
	"io"
	"strconv"
	"strings"
)

// writeNames writes order.csv: a line for each row, by increasing t. Names are always quoted, so that readers
// which honour quotes keep "007" as text.
func (r Run) writeNames(w io.Writer) error {
	line := []byte("name,row,t,t_sd,outlier\n")
	if _, err := w.Write(line); err != nil {
		return err
	}
	for _, row := range r.Order {
		line = append(append(line[:0], '"'), strings.ReplaceAll(defuse(r.Input.Names[row]), `"`, `""`)...)
		line = strconv.AppendInt(append(line, '"', ','), row, 10)
		line = strconv.AppendFloat(append(line, ','), r.T[row], 'g', -1, 64)
		line = strconv.AppendFloat(append(line, ','), r.SD[row], 'g', 4, 64)
		line = append(strconv.AppendBool(append(line, ','), r.Outlier[row]), '\n')
		if _, err := w.Write(line); err != nil {
			return err
		}
	}
	return nil
}

// defuse puts an apostrophe before a name that a spreadsheet would run as a formula, quoted or not.
func defuse(name string) string {
	if strings.IndexAny(strings.TrimLeft(name, " "), "=+-@\t\r\n") == 0 {
		return "'" + name
	}
	return name
}
