# Simulates the trials in this folder and stores R's results for them. The tests read the CSV files and never need R.
# Run from this folder: Rscript make.R
suppressMessages({ library(lmerTest); library(pbkrtest); library(emmeans); library(coin) })
emm_options(msg.nesting = FALSE, msg.interaction = FALSE, rg.limit = 1e6)
set.seed(20261220)

simulate_trial <- function(name, sequences, n) {
  orders <- strsplit(sequences, "")
  k <- rep_len(seq_along(sequences), n)
  group <- c("north", "south", "west")[(seq_len(n) - 1) %/% length(sequences) %% 3 + 1]
  data <- expand.grid(period = seq_along(orders[[1]]), subject = seq_len(n))
  data$sequence <- sequences[k[data$subject]]
  data$group <- group[data$subject]
  data$treatment <- substr(data$sequence, data$period, data$period)
  level <- rnorm(n, 0, 8)[data$subject]
  data$baseline <- round(50 + level / 2 + rnorm(nrow(data), 0, 4), 1)
  data$y <- round(
    80 + level + 0.4 * data$baseline + 2 * match(data$treatment, sort(unique(data$treatment))) +
      data$period * (1 + (data$group == "west")) + rnorm(nrow(data), 0, 5), 2
  )
  last <- ifelse(seq_len(n) %in% sample(n, n %/% 5), sample(length(orders[[1]]) - 1, n, TRUE), Inf)
  cbind(trial = name, data[data$period <= last[data$subject], ])
}

trials <- rbind(
  simulate_trial("2x2", c("AB", "BA"), 29),
  simulate_trial("williams", c("ABC", "ACB", "BAC", "BCA", "CAB", "CBA"), 57),
  simulate_trial("replicate", c("ABAB", "BABA"), 27)
)
write.csv(trials, "trials.csv", row.names = FALSE, quote = FALSE)

formulas <- c(
  "sequence + period + treatment",
  "sequence + period + treatment + baseline",
  "sequence + period + treatment * baseline",
  "group * sequence + group * period + treatment",
  "group * sequence + group * period + group * treatment"
)
effects <- means <- anovas <- residuals <- variances <- NULL
for (name in unique(trials$trial)) for (terms in formulas) for (model in c("fixed", "satterthwaite", "kenward-roger")) {
  data <- trials[trials$trial == name, ]
  for (column in c("subject", "sequence", "period", "treatment", "group")) data[[column]] <- factor(data[[column]])
  # At the mean baseline, where pdcrossover tests a treatment that interacts with it.
  data$baseline <- data$baseline - mean(data$baseline)
  key <- data.frame(trial = name, terms = terms, model = model)
  if (model == "fixed") {
    fit <- lm(as.formula(paste("y ~", terms, "+ subject")), data)
    nesting <- list(subject = intersect(c("group", "sequence"), all.vars(formula(fit))))
    grid <- ref_grid(fit, nesting = nesting)
    mse <- sigma(fit)^2
    # Type III sums of squares from the hypotheses on least-squares means; slopes from their coefficients.
    tests <- NULL
    for (source in attr(terms(as.formula(paste("~", terms))), "term.labels")) {
      factors <- setdiff(strsplit(source, ":")[[1]], "baseline")
      if (grepl("baseline", source)) {
        slopes <- emtrends(fit, if (length(factors)) factors else ~1, var = "baseline", nesting = nesting)
        hypothesis <- if (length(factors)) contrast(slopes, "consec") else slopes
      } else hypothesis <- contrast(emmeans(grid, factors), interaction = "consec", by = NULL)
      joint <- hypothesis@linfct[, !is.na(coef(fit)), drop = FALSE]
      value <- joint %*% na.omit(coef(fit))
      sum_sq <- drop(t(value) %*% solve(joint %*% vcov(fit, complete = FALSE) %*% t(joint), value)) * mse
      tests <- rbind(tests, data.frame(source, df = nrow(joint), sum_sq))
    }
    pooled <- anova(lm(as.formula(paste("y ~", terms)), data), fit)
    tests <- rbind(tests, data.frame(source = "subject", df = pooled$Df[2], sum_sq = pooled$`Sum of Sq`[2]))
    between <- tests$source %in% c("group", "sequence", "group:sequence")
    tests$statistic <- tests$sum_sq / tests$df / ifelse(between, pooled$`Sum of Sq`[2] / pooled$Df[2], mse)
    tests$df_error <- ifelse(between, pooled$Df[2], fit$df.residual)
    if (terms == formulas[2]) {
      studentized <- ifelse(hatvalues(fit) > 1 - 1e-9, NA, rstudent(fit))
      residuals <- rbind(residuals, data.frame(key, data[c("subject", "period")], studentized, row.names = NULL))
    }
  } else {
    control <- lmerControl("bobyqa", optCtrl = list(rhoend = 1e-12))
    fit <- lmer(as.formula(paste("y ~", terms, "+ (1 | subject)")), data, control = control)
    grid <- ref_grid(fit, lmer.df = model)
    table <- anova(fit, type = 3, ddf = if (model == "satterthwaite") "Satterthwaite" else "Kenward-Roger")
    tests <- data.frame(source = rownames(table), df = table$NumDF, sum_sq = NA, statistic = table$`F value`, df_error = table$DenDF)
    variances <- rbind(variances, data.frame(key, within = sigma(fit)^2, between = VarCorr(fit)$subject[1]))
  }
  anovas <- rbind(anovas, data.frame(key, tests))
  for (term in c("treatment", "period", "sequence")) {
    found <- summary(emmeans(grid, term))
    means <- rbind(means, data.frame(key, term, level = found[[1]], mean = found$emmean, std_error = found$SE, df = found$df))
  }
  found <- summary(contrast(emmeans(grid, "treatment"), "revpairwise", adjust = "none"))
  effects <- rbind(effects, data.frame(
    key, contrast = found$contrast, estimate = found$estimate, std_error = found$SE, df = found$df, p_value = found$p.value,
    holm = p.adjust(found$p.value, "holm"), bonferroni = p.adjust(found$p.value, "bonferroni")
  ))
}
for (table in c("effects", "means", "anovas", "residuals", "variances")) {
  write.csv(get(table), paste0(table, ".csv"), row.names = FALSE, quote = FALSE, na = "")
}

# Rank tests on 2x2 trials. Whole numbers are exact here; the tests divide them by 10 to bring in rounding error.
pairs <- ranks <- NULL
for (case in list(list("untied", 9, 13, 1e5), list("tied", 14, 11, 6), list("largest", 50, 48, 25))) {
  sequence <- factor(rep(c("RT", "TR"), c(case[[2]], case[[3]])))
  first <- round(rnorm(length(sequence), 20 * case[[4]], case[[4]]))
  second <- first + round(rnorm(length(sequence), 0, case[[4]] / 2))
  pairs <- rbind(pairs, data.frame(case = case[[1]], sequence, period_1 = first, period_2 = second))
  for (null in c(0, -1)) {
    d <- (second - first) / 2 - null * (sequence == "RT")
    normal <- function(correct) wilcox.test(d ~ sequence, alternative = "greater", exact = FALSE, correct = correct)$p.value
    interval <- if (case[[1]] == "untied") wilcox.test(I((second - first) / 2) ~ sequence, conf.int = TRUE, conf.level = 0.9)
    ranks <- rbind(ranks, data.frame(
      case = case[[1]], null, rank_sum = sum(rank(d)[sequence == "RT"]),
      greater = pvalue(wilcox_test(d ~ sequence, alternative = "greater", distribution = "exact")),
      less = pvalue(wilcox_test(d ~ sequence, alternative = "less", distribution = "exact")),
      normal = normal(FALSE), corrected = normal(TRUE),
      estimate = c(interval$estimate, NA)[1], conf_low = c(interval$conf.int, NA)[1], conf_high = c(interval$conf.int, NA, NA)[2]
    ))
  }
}
write.csv(pairs, "rank_trials.csv", row.names = FALSE, quote = FALSE)
write.csv(ranks, "ranks.csv", row.names = FALSE, quote = FALSE, na = "")

packages <- c("lme4", "lmerTest", "pbkrtest", "emmeans", "coin")
writeLines(c(R.version.string, paste(packages, sapply(packages, function(p) format(packageVersion(p))))), "versions.txt")
