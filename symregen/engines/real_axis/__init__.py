"""The life at time t, where several general clocks overlap and its transform is known only at real points."""
