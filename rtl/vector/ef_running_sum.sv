/// A sum, or a maximum, over a pixel's taps, for four quarters in turn. Each follows its term by
/// AddLatency cycles.
module ef_running_sum
  import ef_isa_pkg::*;
  import ef_pkg::*;
  import ef_float_pkg::*;
  import ef_vector_pkg::*;
(
    input logic clk_i,

    // From the cycle before the term's. Each stage looks at only some of its controls.
    // verilator lint_off UNUSEDSIGNAL
    input lane_control_t [AddLatency+1:0] controls_i,
    // verilator lint_on UNUSEDSIGNAL
    /// A cycle before the first term.
    input float_t start_i,
    input float_t term_i,
    input logic   maximum_i,

    /// A cycle after the term.
    output logic   term_won_o,
    output float_t sum_o,
    output logic   non_finite_o
);
  // verilator lint_off UNUSEDSIGNAL
  lane_control_t before_term, at_term, before_sum, at_sum;
  // verilator lint_on UNUSEDSIGNAL

  assign {at_term, before_term} = controls_i[1:0];
  assign {at_sum, before_sum} = controls_i[AddLatency+1:AddLatency];

  // A sum waits in `sums_q` only when its next term is late.
  float_t sums_q[Quarters];
  float_t waited_q, running;
  logic just_summed_q;

  // The running sum is chosen a cycle ahead, so that the adder's comparison starts from registers.
  always_ff @(posedge clk_i) begin
    just_summed_q <= !before_term.term.first_tap && before_sum.term.valid &&
        before_sum.quarter == before_term.quarter;
    if (before_term.term.first_tap) waited_q <= start_i;
    else if (at_sum.term.valid && at_sum.quarter == before_term.quarter) waited_q <= sum_o;
    else waited_q <= sums_q[before_term.quarter];
    if (at_sum.term.valid) sums_q[at_sum.quarter] <= sum_o;
  end

  assign running = just_summed_q ? sum_o : waited_q;

  ef_float_add u_add (
      .clk_i,
      .x_i(running),
      .y_i(term_i),
      .maximum_i(maximum_i && at_term.term.has_term),
      .y_won_o(term_won_o),
      .result_o(sum_o)
  );

  assign non_finite_o = (at_term.term.valid && (is_non_finite(running) || is_non_finite(term_i))) ||
      (at_sum.term.valid && is_non_finite(sum_o));
endmodule
