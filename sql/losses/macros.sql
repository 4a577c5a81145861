-- A line's points are evenly spaced on a parabola, and narrowing only adds points on the chords between them.
-- So the loss interpolated at a flow needs just the original point below that flow.
create macro point_below(flow_mw, rating_mw, spacing_mw) as (
    coalesce(floor((flow_mw + rating_mw) / nullif(spacing_mw, 0)) * spacing_mw - rating_mw, flow_mw)
);

create macro chord_height(flow_mw, point_mw, spacing_mw) as (
    point_mw * point_mw + (2 * point_mw + spacing_mw) * (flow_mw - point_mw)
);

-- D.22.4: ActualLoss, on a base of 100 MVA.
create macro interpolated_loss(flow_mw, rating_mw, spacing_mw, resistance_pu, fixed_loss_mw) as (
    fixed_loss_mw + resistance_pu / 100 * chord_height(flow_mw, point_below(flow_mw, rating_mw, spacing_mw), spacing_mw)
);
