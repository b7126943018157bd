// The largest eigenpairs of a CSR matrix by Spectra in float32, with products on every core, for each size of basis.
// It takes the arguments of arpack.py, and prints the same.
#include <Eigen/Sparse>
#include <Spectra/MatOp/SparseGenMatProd.h>
#include <Spectra/SymEigsSolver.h>

#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

// load reads a vector from an NPY file of version 1.
template <class T> std::vector<T> load(const std::string &path) {
    std::ifstream file(path, std::ios::binary);
    uint16_t header = 0;
    file.seekg(8).read(reinterpret_cast<char *>(&header), 2);
    std::vector<T> values((std::filesystem::file_size(path) - 10 - header) / sizeof(T));
    file.seekg(10 + header).read(reinterpret_cast<char *>(values.data()), values.size() * sizeof(T));
    return values;
}

int main(int argc, char **argv) {
    using Matrix = Eigen::SparseMatrix<float, Eigen::RowMajor>;
    using Product = Spectra::SparseGenMatProd<float, Eigen::RowMajor>;
    const std::string folder = argv[1];
    const auto wide = load<int64_t>(folder + "/offsets.npy");
    const std::vector<int> offsets(wide.begin(), wide.end()), columns = load<int>(folder + "/columns.npy");
    const auto weights = load<float>(folder + "/weights.npy");
    const int rows = offsets.size() - 1;
    const Matrix matrix = Eigen::Map<const Matrix>(rows, rows, weights.size(), offsets.data(), columns.data(), weights.data());
    for (int setting = 4; setting < argc; setting++) {
        const char *slash = std::strchr(argv[setting], '/');
        const float tolerance = std::stof(argv[3]) / (slash ? std::stof(slash + 1) : 1);
        const auto start = std::chrono::steady_clock::now();
        Product product(matrix);
        Spectra::SymEigsSolver<Product> solver(product, std::stoi(argv[2]), std::stoi(argv[setting]));
        solver.init();
        solver.compute(Spectra::SortRule::LargestAlge, 1000, tolerance);
        const Eigen::VectorXf values = solver.eigenvalues();
        const Eigen::MatrixXf vectors = solver.eigenvectors();
        const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
        const Eigen::MatrixXf residuals = matrix * vectors - vectors * values.asDiagonal();
        std::printf("%c{\"setting\": \"%s\", \"seconds\": %g, \"residual\": %g, \"values\": [", setting == 4 ? '[' : ',',
                    argv[setting], took.count(), values.size() ? residuals.colwise().norm().maxCoeff() : 1.0);
        for (int j = 0; j < values.size(); j++) std::printf("%s%.9g", j ? ", " : "", values[j]);
        std::printf("]}");
    }
    std::puts("]");
}
