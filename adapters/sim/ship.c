#include "gateway/base/text_file.h"
