# What the mixed layer and the ice exchange. Our atmosphere and the ice find each other without this file.
timestep_unit: second
coupling:
  - &to_ice
    src_component: mixed_layer
    src_grid: cap
    tgt_component: ice
    tgt_grid: ice_grid
    coupling_period: 7200
    time_reduction: none
    interpolation:
      - conservative: { partial_coverage: true, normalisation: fracarea }
    field: { src: sss, tgt: So_s }
  - <<: *to_ice
    field: { src: sst, tgt: So_t }
    scale_summand: 273.15
  - src_component: ice
    src_grid: ice_grid
    tgt_component: mixed_layer
    tgt_grid: cap
    coupling_period: 7200
    time_reduction: average
    interpolation:
      - conservative: { partial_coverage: true, normalisation: destarea }
      - fixed: { user_value: 0.0 }
    field:
      - { src: Foxx_swnet, tgt: sunlight }
      - { src: Foxx_nonsol, tgt: other_heat }
