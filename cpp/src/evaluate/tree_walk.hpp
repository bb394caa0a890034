// A walk down a tree whose nodes are made as it goes, on all the threads.
#pragma once

#include <vector>

#include "base/dense.hpp"
#include "hyperinterp/runtime.hpp"

namespace hyperinterp {

/// The top of the tree is walked level by level, until it has this many branches to share out.
inline constexpr Index kWalkedBranches = 64;

/// Visits each node of a level, and returns their children in order. visit(node, children) appends
/// to a list.
template <class Node, class Visit>
std::vector<Node> walk_level(std::vector<Node> level, const Visit& visit) {
  std::vector<std::vector<Node>> found(level.size());
  parallel_for(std::ssize(level), [&](Index i) { visit(std::move(level[i]), found[i]); });
  std::vector<Node> next;
  for (std::vector<Node>& some : found) std::ranges::move(some, std::back_inserter(next));
  return next;
}

/// Visits all the nodes. Each branch is walked depth first, so few nodes exist at a time. Progress
/// is reported as that of `stage`, unless that is null.
template <class Node, class Visit>
void walk_tree(std::vector<Node> level, const Visit& visit, const char* stage = nullptr) {
  while (!level.empty() && std::ssize(level) < kWalkedBranches)
    level = walk_level(std::move(level), visit);
  // Only the calling thread reports, and the other threads may take every branch.
  if (stage != nullptr) report_progress(stage, 0.0);
  parallel_for(std::ssize(level), [&](Index i) {
    if (stage != nullptr) report_progress(stage, to_double(i) / to_double(std::ssize(level)));
    std::vector<Node> stack;
    stack.push_back(std::move(level[i]));
    while (!stack.empty()) {
      check_interrupt();
      Node node = std::move(stack.back());
      stack.pop_back();
      visit(std::move(node), stack);
    }
  });
}

}  // namespace hyperinterp
