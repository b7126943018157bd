//go:build !purego

package vector

import "github.com/spectral-seriation/seriate/kernels"

var avx512 = kernels.Name() == kernels.AVX512
