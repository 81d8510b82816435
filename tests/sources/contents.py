def baskets_in(transactions):
    frame = transactions.to_frame()
    return [set(frame.columns[row]) for row in frame.to_numpy(bool)]
