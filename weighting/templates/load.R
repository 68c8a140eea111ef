# Run in this folder:  source("load.R")
# It leaves one survey design for each stage in the list `designs`, for example
#   svymean(~age, designs[["{{ design.stages[-1] }}"]])
library(survey)

designs <- local({
  read <- function(file) {
    read.csv(file, colClasses = "character", na.strings = "", check.names = FALSE,
             encoding = "UTF-8")
  }
  variables <- if (file.exists("variables.csv")) read("variables.csv")

  open_stage <- function(stage) {
    data <- read(paste0(stage, ".csv"))
    replicates <- paste0("rep_", seq_len({{ design.replicates }}))
    data[c("weight", replicates)] <- lapply(data[c("weight", replicates)], as.numeric)
    id <- names(data)[1]
    if (id %in% names(variables)) {
      rows <- match(data[[id]], variables[[id]])
      for (name in setdiff(names(variables), names(data))) {
        values <- variables[[name]]
        # Codes with leading zeros are labels, not numbers.
        coded <- any(grepl("^0[0-9]", values))
        data[[name]] <- (if (coded) factor(values) else
          type.convert(values, na.strings = "", as.is = FALSE))[rows]
      }
    }
    design <- svrepdesign(
      data = data[setdiff(names(data), replicates)],
      weights = data$weight,
      repweights = as.matrix(data[replicates]),
      combined.weights = TRUE,
{% if design.method == "fay" %}
      type = "Fay",
      rho = {{ design.rho }},
{% elif design.method == "brr" %}
      type = "BRR",
{% else %}
      type = "JKn",
      scale = {{ design.scale }},
      rscales = c({{ design.rscales | join(", ") | wordwrap(80, wrapstring="\n        ") }}),
{% endif %}
      mse = TRUE
    )
    # R would count the rank of the replicates, which the adjustments inflate.
    design$degf <- {{ design.df }}
    design
  }

  sapply(c({{ design.stages | map("tojson") | join(", ") }}), open_stage, simplify = FALSE)
})
{% if design.interim %}

warning({{ design.notes[0] | tojson }}, call. = FALSE)
{% endif %}
