"""From a one-hot frame to association rules, with ndi-frames in the place of ``apriori``."""

from mlxtend.frequent_patterns import association_rules
from sklearn.datasets import load_digits

from ndi_frames import derive_all, ndi

one_hot = load_digits(as_frame=True).data > 4

summary = ndi(one_hot, min_support=0.5, use_colnames=True)
frequent = derive_all(summary)
rules = association_rules(frequent, metric="lift", min_threshold=1.1)

print(f"{len(summary)} non-derivable itemsets give {len(frequent)} frequent ones.")
print(rules[["antecedents", "consequents", "confidence", "lift"]].head())
