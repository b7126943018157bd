package rundir

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"path/filepath"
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

// ReadNames shows visit the name of each of a run's rows, in no particular order. A name lasts until visit returns.
func ReadNames(dir string, rows int, visit func(row int, name []byte)) error {
	path := filepath.Join(dir, NamesFile)
	file, _, err := open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	records, seen, count := bufio.NewScanner(file), make([]bool, rows), 0
	records.Buffer(make([]byte, 256<<10), 64<<20)
	records.Split(splitRecord)
	for records.Scan(); records.Scan(); count++ { // the first is the header
		name, row, ok := parseName(records.Bytes())
		if !ok || row >= rows || seen[row] {
			return fmt.Errorf("%s is damaged in record %d", path, count+1)
		}
		seen[row] = true
		visit(row, name)
	}
	if err := records.Err(); err != nil || count < rows {
		return errors.Join(fmt.Errorf("%s names %d of the run's %d rows", path, count, rows), err)
	}
	return nil
}

// splitRecord ends a record at the first line ending outside quotes.
func splitRecord(data []byte, atEOF bool) (advance int, record []byte, err error) {
	for quotes := 0; ; {
		length := bytes.IndexByte(data[advance:], '\n') + 1
		if length == 0 {
			break
		}
		quotes += bytes.Count(data[advance:][:length], []byte{'"'})
		if advance += length; quotes%2 == 0 {
			return advance, data[:advance], nil
		}
	}
	if atEOF && len(data) > 0 {
		return len(data), data, nil
	}
	return 0, nil, nil
}

// parseName undoes writeNames for one record, which another program may have saved again without needless quotes.
func parseName(record []byte) (name []byte, row int, ok bool) {
	end := bytes.IndexByte(record, ',')
	if record[0] == '"' {
		end = bytes.LastIndexByte(record, '"') + 1
	}
	if end < 0 || end == 1 && record[0] == '"' || end+2 >= len(record) {
		return nil, 0, false
	}
	if name = record[:end]; record[0] == '"' {
		if name = name[1 : end-1]; bytes.IndexByte(name, '"') >= 0 {
			name = bytes.ReplaceAll(name, []byte(`""`), []byte(`"`))
		}
	}
	if len(name) > 0 && name[0] == '\'' && defuse(string(name[1:])) == string(name) {
		name = name[1:]
	}
	number := record[end+1:]
	row, err := strconv.Atoi(string(number[:max(bytes.IndexByte(number, ','), 0)]))
	return name, row, err == nil && row >= 0
}
