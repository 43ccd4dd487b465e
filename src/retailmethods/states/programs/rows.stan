// The imputation model as the Census Bureau writes it: one term for each establishment.
data {
  int<lower=1> N, G, S;          // establishments, states, columns of the basis
  int<lower=1> D;                // detailed industries
  int<lower=0, upper=1> naics;   // whether they have effects
  vector[N] z, x;                // log(sales + 1), log(payroll + 1)
  array[N] int<lower=1, upper=G> state;
  array[N] int<lower=1, upper=D> industry;
  matrix[G, S] basis;            // turns independent normals into an ICAR field
  vector[2] prior_mean, prior_sd;
}
transformed data {
  real centre = mean(x);
}
parameters {
  // The sampler moves more freely with the line's height at the mean payroll.
  real<offset=mean(z), multiplier=0.1> height;
  real<offset=prior_mean[2], multiplier=prior_sd[2]> slope;
  vector[S] u;
  vector[naics * D] v;
  // Bounds with no further statement are uniform priors.
  real<lower=0.001, upper=5> sigma;
  real<lower=0, upper=2> sigma_state;
  array[naics] real<lower=0, upper=2> sigma_naics;
}
transformed parameters {
  vector[2] coefficients = [height - slope * centre, slope]';
  vector[G] tau = sigma_state * (basis * u);
  vector[D] delta = naics ? sigma_naics[1] * v : rep_vector(0, D);
}
model {
  target += normal_lpdf(coefficients | prior_mean, prior_sd);
  u ~ std_normal();
  v ~ std_normal();
  z ~ normal(coefficients[1] + slope * x + tau[state] + delta[industry], sigma);
}
