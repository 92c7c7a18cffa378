module ef_registers_checks
  import ef_isa_pkg::*;
  import ef_pkg::*;
(
    input logic clk_i, rst_i,
    input axi_lite_request_t axi_i,
    input axi_lite_reply_t axi_o,
    input settings_t settings_o,
    input logic [ControlCount-1:0] control_o,
    input logic [StatusCount-1:0] status_i
);
  `EF_ASSERT(SettingsStandWhileBusy, status_i[StatusBusy] |=> $stable(settings_o), !rst_i)
  `EF_ASSERT(ControlsArePulses, control_o != '0 |=> control_o == '0, !rst_i)
  `EF_ASSERT(WriteReplyStays, axi_o.b_valid && !axi_i.b_ready |=> axi_o.b_valid, !rst_i)
  `EF_ASSERT(ReadReplyStays,
             axi_o.r_valid && !axi_i.r_ready |=> axi_o.r_valid && $stable(axi_o.r_data), !rst_i)
endmodule

bind ef_registers ef_registers_checks u_checks (.*);
