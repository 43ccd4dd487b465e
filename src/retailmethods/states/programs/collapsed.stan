// The model of rows.stan with every Gaussian effect integrated out. No row is passed in.
functions {
  #include gaussian.stan
}
data {
  int<lower=1> N, G, S, P;       // establishments, states, basis columns, coefficients
  int<lower=0> D;                // detailed industries with an effect
  matrix[P + D + 1, P + D + 1] own;
  matrix[S, P + D + 1] shared;
  vector[S] squares;             // each state column's sum of squares
  matrix[G, S] basis;
  vector[P] prior_mean, prior_sd;
}
parameters {
  real<lower=0.001, upper=5> sigma;
  real<lower=0, upper=2> sigma_state;
  array[D > 0] real<lower=0, upper=2> sigma_naics;
}
model {
  vector[S] precision = squares / square(sigma) + inv_square(sigma_state);
  vector[P + D] spread = append_row(prior_sd, rep_vector(sum(sigma_naics), D));
  matrix[P + D + 1, P + D + 1] L = reduced(own, shared, precision, spread, sigma);
  target += integrated(N, L, precision, spread, sigma, sigma_state);
}
generated quantities {
  vector[P] coefficients;
  vector[D] delta;
  vector[G] tau;
  {
    vector[S] precision = squares / square(sigma) + inv_square(sigma_state);
    vector[P + D] spread = append_row(prior_sd, rep_vector(sum(sigma_naics), D));
    matrix[P + D + 1, P + D + 1] L = reduced(own, shared, precision, spread, sigma);
    vector[P + D + S] drawn = effects_rng(L, shared, precision, sigma);
    // The response was measured from the prior's line.
    coefficients = prior_mean + drawn[1:P];
    delta = drawn[P + 1:P + D];
    tau = basis * drawn[P + D + 1:];
  }
}
