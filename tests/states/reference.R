# The origin of the reference values in these tests. Run with lme4 1.1.31, segmented 1.6.2
# and survey 4.1.1. The data are those of the `stores` fixture in conftest.py.
suppressMessages({library(lme4); library(segmented); library(survey)})
options(digits = 12)

i <- 1:600
wobble <- function(k, step) qnorm(((k * step) %% 1009 + 0.5) / 1009)
state <- (i * 7) %% 30
naics <- (i %/% 7) %% 4
x <- 12 + wobble(i, 389)
z <- 1 + 0.85 * x + 0.2 * wobble(state, 271) + 0.15 * (naics - 1.5) + 0.3 * wobble(i * i, 577)

print(coef(summary(lmer(z ~ x + (1 | state))))[, 1:2])
print(coef(summary(lmer(z ~ x + (1 | state) + (1 | naics))))[, 1:2])

bent <- z + 0.6 * pmax(x - 11.5, 0)
twice <- bent - 0.9 * pmax(x - 12.8, 0)
for (fit in list(segmented(lm(bent ~ x), ~x, npsi = 1), segmented(lm(twice ~ x), ~x, npsi = 2))) {
  print(fit$psi[, 2:3])
  print(sum(residuals(fit)^2))
}

# The lag-12 autocorrelation of domain "a", from the identity in the Bureau's section 4.1.
k <- 1:40
firms <- data.frame(stratum = (k > 25) + 0, weight = ifelse(k > 25, 1, 6), domain = k %% 3 > 0)
sales <- outer(k, 1:24, function(k, t) k^2 + 30 * ((k * t * 11) %% 17))
sales[outer(k, 1:24, function(k, t) k %% 2 == 0 & (k + 5 * t) %% 7 == 0)] <- NA
matched <- k %% 10 != 1
complete <- matched & rowSums(is.na(sales)) == 0
firms$rate <- ave(complete, firms$stratum, FUN = sum) / ave(firms$weight, firms$stratum, FUN = sum)
design <- svydesign(~1, strata = ~stratum, weights = ~weight, fpc = ~rate, data = firms)
y <- ifelse(is.na(sales), 0, sales) * matched * firms$domain
v <- function(values) as.numeric(vcov(svytotal(values, design)))
covariances <- sapply(1:12, function(t) (v(y[, t] + y[, t + 12]) - v(y[, t]) - v(y[, t + 12])) / 2)
print(sum(covariances) / sum(apply(y, 2, v)))
