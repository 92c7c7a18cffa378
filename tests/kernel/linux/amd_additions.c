// Stands in for the two things that load.sh uses and that only AMD's Linux has: overlays through
// configfs, and the FPGA manager's flags.

#include <linux/configfs.h>
#include <linux/fpga/fpga-mgr.h>
#include <linux/of.h>
#include <linux/sizes.h>
#include <linux/slab.h>

struct overlay {
  struct config_item item;
  int id;
};

static int* id_of(struct config_item* item) {
  return &container_of(item, struct overlay, item)->id;
}

// The kernel sets the number even if it refuses the overlay, so "applied" proves nothing.
static ssize_t overlay_status_show(struct config_item* item, char* page) {
  return sprintf(page, "%s\n", *id_of(item) < 0 ? "unapplied" : "applied");
}

// Called as the file is closed, and the result reaches no one.
static ssize_t overlay_dtbo_write(struct config_item* item, const void* blob, size_t bytes) {
  const int error = of_overlay_fdt_apply(blob, bytes, id_of(item));
  if (error) pr_err("the overlay is refused: error %d\n", error);
  return error ?: bytes;
}

static void remove_overlay(struct config_item* item) {
  if (*id_of(item) > 0) of_overlay_remove(id_of(item));
  kfree(container_of(item, struct overlay, item));
}

CONFIGFS_ATTR_RO(overlay_, status);
CONFIGFS_BIN_ATTR_WO(overlay_, dtbo, NULL, SZ_1M);

static const struct config_item_type overlay_folder = {
    .ct_item_ops = &(struct configfs_item_operations){.release = remove_overlay},
    .ct_attrs = (struct configfs_attribute*[]){&overlay_attr_status, NULL},
    .ct_bin_attrs = (struct configfs_bin_attribute*[]){&overlay_attr_dtbo, NULL},
};

static struct config_item* make_overlay(struct config_group* parent, const char* name) {
  struct overlay* const made = kzalloc(sizeof(*made), GFP_KERNEL);
  if (!made) return ERR_PTR(-ENOMEM);
  made->id = -1;
  config_item_init_type_name(&made->item, name, &overlay_folder);
  return &made->item;
}

static const struct config_item_type overlays_folder = {
    .ct_group_ops = &(struct configfs_group_operations){.make_item = make_overlay},
};

static int __init add_overlays_folder(void) {
  static const struct config_item_type plain_folder;
  static struct configfs_subsystem top;
  static struct config_group overlays;

  mutex_init(&top.su_mutex);
  config_group_init_type_name(&top.su_group, "device-tree", &plain_folder);
  config_group_init_type_name(&overlays, "overlays", &overlays_folder);
  configfs_add_default_group(&overlays, &top.su_group);
  return configfs_register_subsystem(&top);
}
late_initcall(add_overlays_folder);

static u32 last_flags;
static const struct fpga_manager_ops* zynq_driver;

static ssize_t flags_store(struct device* manager, struct device_attribute* attribute,
                           const char* text, size_t bytes) {
  return kstrtou32(text, 16, &last_flags) ?: bytes;
}
static DEVICE_ATTR_WO(flags);

// Whatever was last written to the flags replaces what the overlay asks for.
static int begin_with_last_flags(struct fpga_manager* manager, struct fpga_image_info* image,
                                 const char* header, size_t bytes) {
  image->flags = last_flags;
  return zynq_driver->write_init(manager, image, header, bytes);
}

static int __init add_manager_flags(void) {
  static struct fpga_manager_ops driver;
  struct fpga_manager* const manager =
      of_fpga_mgr_get(of_find_compatible_node(NULL, NULL, "xlnx,zynq-devcfg-1.0"));
  if (IS_ERR(manager)) return PTR_ERR(manager);

  zynq_driver = manager->mops;
  driver = *zynq_driver;
  driver.write_init = begin_with_last_flags;
  manager->mops = &driver;
  return device_create_file(&manager->dev, &dev_attr_flags);
}
late_initcall_sync(add_manager_flags);
