//go:build (amd64 || arm64) && !purego

package knn

import "github.com/spectral-seriation/seriate/kernels"

func encode(codes []uint32, row, centre []float32, scale float32) {
	if !useAssembly {
		encodePlain(codes, row, centre, scale)
		return
	}
	encodeVector(&codes[0], &row[0], &centre[0], len(row), scale)
}

func measureRows(dist2 []float32, pairs []uint64, queries, points kernels.Matrix) {
	if !useAssembly {
		measureRowsPlain(dist2, pairs, queries, points)
		return
	}
	measureRowsVector(&dist2[0], &pairs[0], len(pairs), &queries.Data[0], queries.Stride, &points.Data[0], points.Cols)
}

func insert(lists []uint64, width int, pairs []uint64, dist2 []float32) {
	if !useAssembly {
		insertPlain(lists, width, pairs, dist2)
		return
	}
	insertVector(&lists[0], width, &pairs[0], &dist2[0], len(pairs))
}

func screenCodes(hits []uint64, codes []uint32, stride int, terms []term, lines []line, pairs int) []uint64 {
	if !useAssembly {
		return screenCodesPlain(hits, codes, stride, terms, lines, pairs)
	}
	return hits[:screenCodesVector(&hits[:1][0], &codes[0], stride, &terms[0].factor, len(terms), &lines[0][0],
		len(lines)/(headerLines+pairs), pairs)]
}
