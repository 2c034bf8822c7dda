// SPDX-License-Identifier: GPL-2.0-only
#include <linux/gfp.h>
#include <linux/mm.h>

#include "base/epoch.h"

atomic_t *provlink_epochs __read_mostly;

static vm_fault_t epochs_fault(struct vm_fault *vmf)
{
	vmf->page = virt_to_page(provlink_epochs);
	get_page(vmf->page);
	return 0;
}

static const struct vm_operations_struct epochs_ops = {
	.fault = epochs_fault,
};

int provlink_epochs_map(struct vm_area_struct *vma)
{
	if (vma_pages(vma) != 1)
		return -EINVAL;
	vma->vm_ops = &epochs_ops;
	return 0;
}

int provlink_epochs_init(void)
{
	BUILD_BUG_ON(PROVLINK_EPOCHS * sizeof(*provlink_epochs) > PAGE_SIZE);
	provlink_epochs = (atomic_t *)get_zeroed_page(GFP_KERNEL);
	return provlink_epochs ? 0 : -ENOMEM;
}

void provlink_epochs_exit(void)
{
	free_page((unsigned long)provlink_epochs);
}
