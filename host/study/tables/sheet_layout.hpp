// Tells the header and the rows of a file from its titles, comments and footers.
#pragma once

#include "host/study/tables/sheet.hpp"

namespace synbasin::host {

// Fills the sheet, which has only its file's name. It then has at least one row.
void lay_out_sheet(std::string_view text, const SheetForm& form, Sheet& sheet);

}  // namespace synbasin::host
