//go:build !purego

package star

import "github.com/spectral-seriation/seriate/kernels"

var useAssembly = kernels.Name() != kernels.Go

func markWords(marks []uint64, text []byte) (special bool) {
	whole := len(text) / 64
	if !useAssembly || whole == 0 {
		return markWordsPlain(marks, text)
	}
	special = markWordsPlain(marks[whole:], text[64*whole:])
	return markWordsVector(&marks[0], &text[0], whole) || special
}
