/// A property that holds at each edge of `clk_i`. Most are void while the units are halted.
/// Yosys reads no implication, so those that are also proved say `!a || b`.
`define EF_ASSERT(name, holds, when = ef_checks_pkg::units_run) \
  name : assert property (@(posedge clk_i) disable iff (!(when)) holds);

/// What a module needs of its surroundings. A simulation checks it, and a proof takes it as given.
`ifdef EF_PROOF
`define EF_REQUIRE(name, holds, when) \
  name : assume property (@(posedge clk_i) disable iff (!(when)) holds);
`else
`define EF_REQUIRE(name, holds, when) `EF_ASSERT(name, holds, when)
`endif
