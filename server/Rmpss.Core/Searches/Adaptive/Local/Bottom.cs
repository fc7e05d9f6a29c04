using Rmpss.Evaluations;

namespace Rmpss.Searches.Adaptive.Local;

/// <summary>Where a local search ended.</summary>
/// <param name="Trial">The best point that it found.</param>
/// <param name="IsProven">Whether the slopes around it showed that no feasible direction helps.</param>
internal readonly record struct Bottom(Trial Trial, bool IsProven);
