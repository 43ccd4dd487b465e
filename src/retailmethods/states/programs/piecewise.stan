// collapsed.stan with one or two breakpoints. They move the payroll columns, so the
// cross-products are formed afresh at every step.
functions {
  #include gaussian.stan

  // The intercept, the payroll within each segment, and the response less the prior's line.
  matrix columns(vector x, vector z, vector breaks, vector prior_mean) {
    int B = rows(breaks);
    matrix[rows(x), B + 3] X;
    X[:, 1] = rep_vector(1, rows(x));
    X[:, 2] = fmin(x, breaks[1]);
    X[:, B + 2] = fmax(x - breaks[B], 0);
    if (B == 2) {
      X[:, 3] = x - X[:, 2] - X[:, 4];
    }
    X[:, B + 3] = z - X[:, 1:B + 2] * prior_mean;
    return X;
  }

  // Sums of X within each cell of state and industry. The rows come sorted by cell.
  matrix by_cell(matrix X, array[] int first, array[] int count) {
    matrix[size(first), cols(X)] sums;
    for (c in 1:size(first)) {
      sums[c] = rep_row_vector(1, count[c]) * block(X, first[c], 1, count[c], cols(X));
    }
    return sums;
  }
}
data {
  int<lower=1> N, G, S, C;       // establishments, states, basis columns, cells
  int<lower=1, upper=2> B;       // breakpoints
  int<lower=0> D;
  vector[N] z, x;
  array[C] int<lower=1> first, count;
  matrix[S, C] cell_states;      // each cell's row of the basis
  matrix[D, C] cell_industry;
  vector[S] squares;
  matrix[G, S] basis;
  vector[B + 2] prior_mean, prior_sd;
  vector[B] break_mean, break_sd, break_low, break_high;
  vector[2 + (D > 0)] guess, doubt;
}
transformed data {
  int P = B + 2;
  matrix[C, D] counted = diag_pre_multiply(to_vector(count), cell_industry');
}
parameters {
  vector<lower=break_low, upper=break_high>[B] breaks;
  vector<offset=guess, multiplier=doubt>[2 + (D > 0)] place;
}
transformed parameters {
  real sigma = 0.001 + 4.999 * inv_logit(place[1]);
  real sigma_state = 2 * inv_logit(place[2]);
  vector[D > 0] sigma_naics = 2 * inv_logit(place[3:2 + (D > 0)]);
  vector[S] precision = squares / square(sigma) + inv_square(sigma_state);
  vector[D + P] spread = append_row(rep_vector(sum(sigma_naics), D), prior_sd);
  matrix[S, D + P + 1] shared;
  matrix[D + P + 1, D + P + 1] L;
  {
    matrix[N, P + 1] X = columns(x, z, breaks, prior_mean);
    matrix[C, D + P + 1] sums = append_col(counted, by_cell(X, first, count));
    matrix[D, D + P + 1] upper_rows = cell_industry * sums;
    matrix[D + P + 1, D + P + 1] own
      = append_row(upper_rows, append_col(upper_rows[:, D + 1:]', crossprod(X)));
    shared = cell_states * sums;
    L = reduced(own, shared, precision, spread, sigma);
  }
}
model {
  place ~ logistic(0, 1);
  breaks ~ normal(break_mean, break_sd);
  target += integrated(N, L, precision, spread, sigma, sigma_state);
}
generated quantities {
  vector[P] coefficients;
  vector[D] delta;
  vector[G] tau;
  {
    vector[D + P + S] drawn = effects_rng(L, shared, precision, sigma);
    delta = drawn[1:D];
    coefficients = prior_mean + drawn[D + 1:D + P];
    tau = basis * drawn[D + P + 1:];
  }
}
