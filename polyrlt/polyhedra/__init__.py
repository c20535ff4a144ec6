"""Polyhedra with named coordinates: conversion, projection, faces, containment and volume."""
