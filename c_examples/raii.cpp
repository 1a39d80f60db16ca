// The Lovász number of a 5-cycle, which is sqrt(5), from C++: a unique_ptr owns the solver, and
// errors become exceptions.
#include <lorads.h>

#include <cstdio>
#include <memory>
#include <stdexcept>
#include <vector>

class Solver {
  public:
    // Calls any function of lorads.h that returns a code.
    template <class Function, class... Arguments>
    void operator()(Function function, Arguments... arguments) {
        if (function(handle.get(), arguments...) != LORADS_OK) {
            throw std::runtime_error(lorads_last_error(handle.get()));
        }
    }

  private:
    std::unique_ptr<LoradsSolver, decltype(&lorads_destroy)> handle{lorads_create(),
                                                                    lorads_destroy};
};

int main() try {
    // Maximise the sum of all entries of X, with trace 1 and a zero at each edge.
    const int64_t n = 5;
    std::vector<double> b(1 + n, 0.0), ones(n, 1.0);
    b[0] = 1;
    const double weight = -1;

    Solver solver;
    solver(lorads_new_problem, 1, &n, b.size(), b.data());
    // The all-ones matrix costs one vector.
    solver(lorads_add_low_rank, 0, 0, 1, &weight, ones.data(), ones.size());
    for (int64_t i = 0; i < n; i++) {
        solver(lorads_add_entry, 1, 0, i, i, 1.0);
        solver(lorads_add_entry, 2 + i, 0, i, (i + 1) % n, 1.0);
    }
    solver(lorads_solve);

    double objective;
    solver(lorads_get_primal_objective, &objective);
    std::printf("theta = %.3f\n", -objective);
    return 0;
} catch (const std::exception &error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
