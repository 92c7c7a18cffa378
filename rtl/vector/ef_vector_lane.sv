/// One lane of the vector unit: c + sum of a * function(b), or a maximum, for four quarters in turn.
module ef_vector_lane
  import ef_isa_pkg::*;
  import ef_pkg::*;
  import ef_float_pkg::*;
  import ef_vector_pkg::*;
(
    input logic clk_i,

    input function_e function_i,
    input logic      clamp_i,
    input float_t    immediate_i,

    // Each stage looks at only some of its controls.
    // verilator lint_off UNUSEDSIGNAL
    input lane_control_t [SumStage:0] controls_i,
    // verilator lint_on UNUSEDSIGNAL
    input float_t a_i,
    input float_t b_i,
    input float_t c_i,

    /// At ResultStage.
    output float_t result_o,
    /// One cycle later.
    output float_t winner_o,
    output logic   non_finite_o
);
  // verilator lint_off UNUSEDSIGNAL
  lane_control_t at_operands, before_product, at_product, at_winner, before_sum, at_sum;
  // verilator lint_on UNUSEDSIGNAL
  logic maximum;

  assign at_operands = controls_i[0];
  assign before_product = controls_i[ProductStage-1];
  assign at_product = controls_i[ProductStage];
  assign at_winner = controls_i[ProductStage+1];
  assign before_sum = controls_i[SumStage-1];
  assign at_sum = controls_i[SumStage];
  assign maximum = function_i == FunctionMaximum;

  float_t a_q, factor_q, product, start, first_winner;

  always_ff @(posedge clk_i) begin
    a_q <= at_operands.term.has_term ? a_i : '0;
    case (function_i)
      FunctionProduct, FunctionCurve: factor_q <= b_i;
      FunctionNegated: factor_q <= {!b_i.sign, magnitude_of(b_i)};
      FunctionStep:
      factor_q <= is_positive(b_i) && magnitude_of(b_i) < magnitude_of(immediate_i) ? FloatOne : '0;
      FunctionLeakyStep: factor_q <= is_positive(b_i) ? FloatOne : immediate_i;
      FunctionWinner: factor_q <= b_i == 32'(at_operands.term.tap_number) ? FloatOne : '0;
      FunctionRsqrtEstimate: factor_q <= RsqrtMagic - (b_i >> 1);
      default: factor_q <= FloatOne;
    endcase
  end

  ef_float_multiply u_multiply (
      .clk_i,
      .x_i(a_q),
      .y_i(factor_q),
      .result_o(product)
  );

  ef_delay #(
      .Width (32),
      .Cycles(ProductStage - 1)
  ) u_start (
      .clk_i,
      .data_i(c_i),
      .data_o(start)
  );

  ef_delay #(
      .Width (32),
      .Cycles(ProductStage + 1)
  ) u_first_winner (
      .clk_i,
      .data_i(b_i),
      .data_o(first_winner)
  );

  // A sum waits in `sums_q` only when its next term is late.
  float_t sums_q[Quarters], winners_q[Quarters];
  float_t waited_q, running, sum, winner_q;
  logic just_summed_q, term_won;

  // The running sum is chosen a cycle ahead, so that the adder's comparison starts from registers.
  always_ff @(posedge clk_i) begin
    just_summed_q <= !before_product.term.first_tap && before_sum.term.valid &&
        before_sum.quarter == before_product.quarter;
    if (before_product.term.first_tap) waited_q <= start;
    else if (at_sum.term.valid && at_sum.quarter == before_product.quarter) waited_q <= sum;
    else waited_q <= sums_q[before_product.quarter];
  end

  assign running = just_summed_q ? sum : waited_q;

  ef_float_add u_add (
      .clk_i,
      .x_i(running),
      .y_i(product),
      .maximum_i(maximum && at_product.term.has_term),
      .y_won_o(term_won),
      .result_o(sum)
  );

  always_ff @(posedge clk_i) begin
    if (at_sum.term.valid) sums_q[at_sum.quarter] <= sum;
    if (at_winner.term.valid && (term_won || at_winner.term.first_tap)) begin
      winners_q[at_winner.quarter] <= term_won ? 32'(at_winner.term.tap_number) : first_winner;
    end

    result_o <= sum;
    if (clamp_i && magnitude_of(sum) > magnitude_of(immediate_i)) result_o <= immediate_i;
    if (clamp_i && sum.sign) result_o <= '0;
    winner_q <= winners_q[at_sum.quarter];
    winner_o <= winner_q;

    non_finite_o <= (at_operands.term.valid && at_operands.term.has_term &&
                     (is_non_finite(a_i) || (!maximum && is_non_finite(b_i)))) ||
        (at_product.term.valid && (is_non_finite(running) || is_non_finite(product))) ||
        (at_sum.term.valid && is_non_finite(sum));
  end
endmodule
