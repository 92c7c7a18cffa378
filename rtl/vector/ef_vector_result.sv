/// Gathers each of the lanes' three outputs into rows, and hands on the one that is whole.
module ef_vector_result
  import ef_config_pkg::*;
  import ef_pkg::*;
  import ef_vector_pkg::*;
(
    input logic clk_i,

    input float_t [VectorLanes-1:0] factor_sums_i,
    input float_t [VectorLanes-1:0] values_i,
    input float_t [VectorLanes-1:0] winners_i,

    /// A cycle after that row's last quarter.
    input  logic take_factor_sums_i,
    input  logic take_values_i,
    input  logic take_winners_i,
    output row_t row_o
);
  localparam int Places = Quarters * VectorLanes;

  float_t [Places-1:0] factor_sums_q, values_q, winners_q;

  always_ff @(posedge clk_i) begin
    factor_sums_q <= {factor_sums_i, factor_sums_q[Places-1:VectorLanes]};
    values_q <= {values_i, values_q[Places-1:VectorLanes]};
    winners_q <= {winners_i, winners_q[Places-1:VectorLanes]};

    if (take_factor_sums_i) row_o <= factor_sums_q[Lanes-1:0];
    else if (take_values_i) row_o <= values_q[Lanes-1:0];
    else if (take_winners_i) row_o <= winners_q[Lanes-1:0];
  end
endmodule
