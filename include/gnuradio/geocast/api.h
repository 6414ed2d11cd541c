#pragma once

#define GEOCAST_API __attribute__((visibility("default")))
