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
  vector[2 + (D > 0)] guess, doubt;
}
parameters {
  // Each standard deviation's place in its range, as log odds. The offset starts
  // the chains near the answer, and the multiplier lets one step size suit all.
  vector<offset=guess, multiplier=doubt>[2 + (D > 0)] place;
}
transformed parameters {
  real sigma = 0.001 + 4.999 * inv_logit(place[1]);
  real sigma_state = 2 * inv_logit(place[2]);
  vector[D > 0] sigma_naics = 2 * inv_logit(place[3:2 + (D > 0)]);
}
model {
  vector[S] precision = squares / square(sigma) + inv_square(sigma_state);
  vector[P + D] spread = append_row(prior_sd, rep_vector(sum(sigma_naics), D));
  matrix[P + D + 1, P + D + 1] L = reduced(own, shared, precision, spread, sigma);
  place ~ logistic(0, 1);        // which is uniform over each range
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
