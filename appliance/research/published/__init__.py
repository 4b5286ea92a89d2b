"""Methods of published studies, to compare with the literature. None of them decides a finding."""
